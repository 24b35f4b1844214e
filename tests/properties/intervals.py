"""Comparing figures that carry sampling noise."""

import pytest


def agree(first, second, *intervals):
    """Within two and a half 95% half-widths of each, since many figures are compared.

    Where nobody in a run had to wait, the interval has no width, so 0.001 is always allowed.
    """
    allowed = sum(1.25 * (high - low) for low, high in intervals if high > low)
    return first == pytest.approx(second, abs=max(allowed, 0.001), nan_ok=True)
