"""Causal fairness of past decisions."""
