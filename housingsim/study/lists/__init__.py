"""The study of a waiting list. It reads from top to bottom in `study`."""
