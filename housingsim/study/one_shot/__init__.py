"""The study of a table of who got what. It reads from top to bottom in `study`."""
