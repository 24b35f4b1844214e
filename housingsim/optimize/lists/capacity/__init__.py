"""Capacity on the twin of a waiting list, in people and days, with the policy unchanged."""
