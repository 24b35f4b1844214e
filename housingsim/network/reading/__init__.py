"""Reading a network from the files that people export, a DataFrame, or a NetworkX graph."""

from housingsim.network.reading.network import read_network

__all__ = ["read_network"]
