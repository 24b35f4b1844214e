"""The two engines, SimPy and compiled, and the numbers that they run on."""
