"""How topologies hold up when things go wrong."""
