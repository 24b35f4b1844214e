"""Robust fair covering: monitors who leave no group out when some of them drop out."""
