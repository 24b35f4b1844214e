"""Designing who is eligible for what."""
