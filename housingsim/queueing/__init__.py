"""What can be computed exactly: stability, steady state and overload."""
