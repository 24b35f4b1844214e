"""The compiled engine's kernel: the same rules as the SimPy engine, on arrays.

The list is an array of people in order of arrival, and joining it is one write. Leaving is not
an event: those who have left are passed over, and dropped by the next sweep.

Each order catches up with the list only when a unit goes by it, in the cheapest way that is exact
for it: `lanes` if people keep their places, a `hat` if they are drawn, and otherwise `trees`.
Indexes are often unsigned, which spares Numba's check for negative ones.
"""
