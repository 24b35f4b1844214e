"""Property tests for your own queue discipline. Needs Hypothesis: the `testing` extra."""

from housingsim.testing.invariants import check_invariants
from housingsim.testing.strategies import scenarios

__all__ = ["check_invariants", "scenarios"]
