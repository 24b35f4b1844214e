"""Estimate each resource's effect from past records, and group people into queues by it."""
