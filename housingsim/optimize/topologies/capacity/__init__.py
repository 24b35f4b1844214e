"""Capacity in a steady state, where the topology is designed again for each supply."""
