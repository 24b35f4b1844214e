"""What the records of a waiting list say about outcomes, as sections, tables and JSON."""
