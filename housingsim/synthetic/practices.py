"""Who gets a unit in a synthetic town.

A practice gives a priority to everyone waiting. The highest goes first, equals go by longest wait,
and someone whose priority is NaN may not have the resource. It reads only what is recorded.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.synthetic.settings import Practice

BANDS = {"RRH": (4, 7), "PSH": (8, 17)}
"""The lowest and highest score that may have each resource under cut scores."""


class Waiting(NamedTuple):
    """What the practices read about the people on the list, in order of arrival."""

    score: Floats
    foster_care: Floats
    employed: Floats
    days_waiting: Floats


Priorities: TypeAlias = Callable[[str, Waiting, np.random.Generator], Floats]


def _loose(resource: str, waiting: Waiting, rng: np.random.Generator) -> Floats:
    """High scores and fresh referrals are preferred, with much left to normal noise."""
    score = waiting.score
    if resource == "PSH":
        merit = 0.2 * score + 0.35 * waiting.foster_care * (score >= 8)
    else:
        merit = 0.16 * np.minimum(score, 10) + 0.25 * waiting.employed * (score < 8)
    fresh = 0.7 * np.exp(-waiting.days_waiting / 30)
    priorities: Floats = merit + fresh + rng.normal(size=len(score))
    return priorities


def _cut_scores(resource: str, waiting: Waiting, rng: np.random.Generator) -> Floats:
    """First come, first served within the resource's band. A unit waits for someone in it."""
    lowest, highest = BANDS[resource]
    return np.where((waiting.score >= lowest) & (waiting.score <= highest), 0.0, np.nan)


PRACTICES: dict[Practice, Priorities] = {
    "loose": _loose,
    "cut-scores": _cut_scores,
    "highest-score": lambda resource, waiting, rng: waiting.score,
    "fcfs": lambda resource, waiting, rng: waiting.days_waiting,
    "newest-first": lambda resource, waiting, rng: -waiting.days_waiting,
    "lottery": lambda resource, waiting, rng: rng.random(len(waiting.score)),
}
