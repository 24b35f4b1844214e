"""Designing who is eligible for what in a steady state: the model, the exact search, rivals."""
