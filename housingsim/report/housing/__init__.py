"""The reports of the housing commands, one module for each."""
