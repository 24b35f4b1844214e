"""A twin saved as a scenario of cohorts, with no row for any one person, and running it."""
