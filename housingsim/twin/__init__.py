"""A model fitted to a community's own list, its back-test, and forecasts made with it."""
