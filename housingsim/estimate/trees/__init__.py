"""Causal trees, and the queues that their leaves make."""
