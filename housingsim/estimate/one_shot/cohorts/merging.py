"""Merging the cells of a queue until each holds enough people to be published as a cohort."""

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.records.gate import Gate

_STRAY_SHARE = 0.1
"""A cohort keeps its group's name while others are at most this share of the group's own."""


def into_neighbours(place: Ints, gate: Gate) -> Ints:
    """Move the people of each small score band, or side of a flag, to the nearest large one."""
    sizes = _sizes(place, gate)
    large = np.flatnonzero(sizes >= max(gate.min_count, 1))
    if not large.size:
        return np.full_like(place, sizes.argmax())
    nearest = large[np.abs(np.arange(len(sizes))[:, None] - large).argmin(axis=1)]
    return np.asarray(nearest[place])


def into_mixture(group: Ints, gate: Gate, mixed: int) -> Ints:
    """Move the people of each small group to the group numbered `mixed`.

    If they are still too few, they join the largest group where they would hardly alter it, and
    otherwise the smallest group joins them.
    """
    sizes = _sizes(group, gate)
    is_small = sizes[group] < gate.min_count
    if not is_small.any():
        return group
    if not (is_small.all() or gate.admits(is_small)):
        if gate.people(is_small) <= _STRAY_SHARE * sizes.max():
            return np.where(is_small, sizes.argmax(), group)
        others = np.unique(group[~is_small])
        is_small |= group == others[sizes[others].argmin()]
    return np.where(is_small, mixed, group)


def into_runs(band: Ints, gate: Gate) -> tuple[Ints, Ints]:
    """Join adjacent bands until each run is large. Returns each person's first and last band."""
    first, last = band.copy(), band.copy()
    start = band.min()
    for end in np.unique(band):
        run, rest = (band >= start) & (band <= end), band > end
        if not rest.any() or (gate.admits(run) and gate.admits(rest)):
            first[run], last[run] = start, end
            start = band[rest].min(initial=band.max())
    return first, last


def _sizes(place: Ints, gate: Gate) -> Ints:
    return np.array([gate.people(place == each) for each in range(place.max() + 1)])
