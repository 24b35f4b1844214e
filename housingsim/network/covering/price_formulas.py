"""The price of fairness on a stochastic block model, from the thesis's Propositions 1 and 2."""

from collections.abc import Sequence
from math import log

from housingsim.errors import InputError

_SMALLEST_COMMUNITY = 16
"""Below e^e, about 15.2, log n / log log n falls as n grows, and so is no largest degree."""


def block_model_price(sizes: Sequence[int], monitors: int, failures: int) -> float:
    """The share of expected worst-case coverage that maximin fairness costs, asymptotically.

    A monitor in a community of n people covers d = log n / log log n of them, the largest degree.
    Without fairness, all I monitors go to the largest community. With it, each community gets J,
    and the rest are shared in proportion to n / d. Either way the largest community's J fail.
    With J = 0 this is Proposition 1, in which I cancels; otherwise it is Proposition 2.

    It assumes that a tie within a community has chance Θ(1 / n), that one between communities has
    chance O(1 / (n log² n)), and that I = O(log N). It drops terms that vanish only as every
    community grows without limit, and treats monitors as divisible. So it is neither an estimate
    nor a bound for a network of a few hundred people with a fifth of them monitors.

    Raises `InputError` where the formula has no meaning: a community is under 16 people, or there
    are too few monitors to give each community J and have one survive.
    """
    if min(sizes, default=0) < _SMALLEST_COMMUNITY:
        raise InputError(f"The formula needs communities of {_SMALLEST_COMMUNITY} people or more.")
    if failures < 0:
        raise InputError("Failures must be 0 or more.")
    reserved = len(sizes) * failures
    if monitors < (fewest := max(reserved, failures + 1)):
        raise InputError(f"The formula needs {fewest:,} or more monitors here, not {monitors:,}.")
    degree = {size: log(size) / log(log(size)) for size in sizes}
    largest = degree[max(sizes)]
    share = (monitors - reserved) / sum(size / degree[size] for size in sizes)
    fair = share * sum(sizes) + failures * (sum(degree[size] for size in sizes) - largest)
    return max(1 - fair / ((monitors - failures) * largest), 0.0)  # Rounding can dip below 0.
