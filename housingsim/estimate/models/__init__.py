"""Models of who gets what and of how it ends, and the doubly robust scores that they give."""
