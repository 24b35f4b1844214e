"""Which units to add: what a budget buys, what one is worth, and what would end an overload."""
