"""The main job, from records to compared policies, and the checks on how far to trust it."""
