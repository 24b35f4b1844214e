"""The reports on a waiting list and on its twin."""
