"""When people and units arrive. None of it depends on the policy or the engine."""
