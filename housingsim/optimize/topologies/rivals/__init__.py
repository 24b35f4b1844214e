"""The other ways of allocating that a design has to beat."""
