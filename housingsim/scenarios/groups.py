"""The ways in which results are broken down: by queue, and by protected attribute."""

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.scenarios.model import Scenario

UNKNOWN_GROUP = "Unknown"
MIXED = "Several groups"
"""In place of a group, for a cohort that would be too small if it held only one."""


def attribute_names(scenario: Scenario) -> tuple[str, ...]:
    """The attributes that any cohort states."""
    return tuple(dict.fromkeys(n for c in scenario.cohorts.values() for n in c.attributes))


def group_members(scenario: Scenario, attribute: str) -> dict[str, Bools]:
    """For each value of an attribute, which cohorts have it."""
    labels = [c.attributes.get(attribute, UNKNOWN_GROUP) for c in scenario.cohorts.values()]
    return dict(sorted(_members(labels).items()))


def queue_members(scenario: Scenario) -> dict[str, Bools]:
    """For each queue, which cohorts are in it."""
    return _members([scenario.queue_of(name) for name in scenario.cohorts])


def _members(labels: list[str]) -> dict[str, Bools]:
    """For each label, in order of first appearance, a mask of the positions that have it."""
    row_of = {label: row for row, label in enumerate(dict.fromkeys(labels))}
    masks = np.zeros((len(row_of), len(labels)), dtype=bool)
    masks[[row_of[label] for label in labels], np.arange(len(labels))] = True
    return dict(zip(row_of, masks, strict=True))
