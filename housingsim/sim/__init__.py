"""What must be simulated."""
