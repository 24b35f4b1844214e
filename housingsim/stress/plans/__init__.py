"""Sweeping the numbers of plans on a saved twin."""
