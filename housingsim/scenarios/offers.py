"""The order in which a resource is offered, as a community writes it down."""

from dataclasses import field
from typing import Literal, TypeAlias

from pydantic.dataclasses import dataclass

from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, Name, NonNegative, Number, Share
from housingsim.scenarios.rules import Rule

DAYS_WAITING = "days_waiting"
"""The column that every rule may read: a person's days on the list so far."""
NOW = "_now"
"""After the name of a column of ages or durations: its value on arrival plus the time waited."""

Curve: TypeAlias = tuple[tuple[Number, Number], ...]
"""Pairs of a value and its points, in rising order of value: straight between, level beyond."""


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Bonus:
    """Points for everyone who meets a rule."""

    when: Rule
    points: Number


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class FirstOffer:
    """A share of the units, which is offered to the people in `to` before anyone else."""

    share: Share
    to: Rule


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Offer:
    """Who may get one resource, and who goes first. With no key given, the longest wait does.

    Among those who meet `only`, the earliest of `tiers` that anyone is in goes first, and within
    it the most points. A column's `points` are a number for each unit of it, a number for each of
    its categories, or a curve; a missing value earns none. `ties` settles equal points.

    With `chance` above 0, the person is instead drawn from the tier, with odds in proportion to
    exp(points / chance). `lottery_share` of the units ignore tiers and points, and go by lot.
    """

    only: Rule = field(default_factory=dict)
    tiers: tuple[Rule, ...] = ()
    points: dict[Name, Number | dict[str, Number] | Curve] = field(default_factory=dict)
    bonuses: tuple[Bonus, ...] = ()
    ties: Literal["longest-wait", "lot"] = "longest-wait"
    chance: NonNegative = 0
    lottery_share: Share = 0
    first_offers: tuple[FirstOffer, ...] = ()
