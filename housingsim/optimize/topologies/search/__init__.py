"""Searches for the best eligibility: on the exact steady state, and by simulation."""
