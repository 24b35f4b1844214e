"""A forecast from monthly counts, which are all that many communities publish."""
