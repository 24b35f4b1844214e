"""Models of placements and outcomes, and the doubly robust scores computed from them."""
