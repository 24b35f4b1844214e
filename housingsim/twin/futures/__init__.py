"""Drawing what may happen to a list, running a plan on it, and measuring the result."""
