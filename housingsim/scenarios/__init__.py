"""The world: resources, cohorts, and the file that holds them."""
