"""How far the estimates can be trusted."""
