"""The reports of the network commands."""
