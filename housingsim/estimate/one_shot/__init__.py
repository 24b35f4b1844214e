"""Effects from a table of who got what and how it ended, with no waiting list."""
