"""The ways in which results are broken down: by queue, and by protected attribute."""

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.scenarios.model import Scenario

UNKNOWN_GROUP = "Unknown"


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
    return {key: np.array([label == key for label in labels]) for key in dict.fromkeys(labels)}
