"""The order in which a resource is offered, as a community writes it down."""

from dataclasses import field
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag
from pydantic.dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.scenarios.fields import (
    KNOWN_KEYS_ONLY,
    LIST,
    NUMBER,
    TABLE,
    Name,
    NonNegative,
    Number,
    Share,
)
from housingsim.scenarios.rules import Condition

DAYS_WAITING = "days_waiting"
"""The column that every rule may read: a person's days on the list so far."""
NOW = "_now"
"""After the name of a column of ages or durations: its value on arrival plus the time waited."""

Curve: TypeAlias = tuple[tuple[Number, Number], ...]
"""Pairs of a value and its points, in rising order of value: straight between, level beyond."""
Points: TypeAlias = float | dict[str, float] | Curve
"""Points for each unit of a column, for each of its categories, or along a curve."""


def _spelled_out(found: Any) -> Any:
    """A condition in full, given a shorthand: true, false, a category or a list of categories."""
    if isinstance(found, bool):
        return {"at_least": 1} if found else {"below": 1}
    if isinstance(found, int | float):
        raise InputError(
            f"{found} alone could mean exactly that or at least that. "
            f"Write {{ at_least = {found} }}, and add below = … for an upper limit."
        )
    if isinstance(found, str | list | tuple):
        found = {"one_of": found}
    if not isinstance(found, dict):
        return found
    return {k: _as_names(v) if k in ("one_of", "none_of") else v for k, v in found.items()}


def _as_names(found: Any) -> Any:
    if found is None:
        return None
    names = found if isinstance(found, list | tuple) else [found]
    return [str(name).lower() if isinstance(name, int) else name for name in names]


def _can_be_met(test: Condition) -> Condition:
    if (test.at_least, test.below) != (None, None) and (test.one_of is not None or test.none_of):
        raise InputError(
            "at_least and below test a number; one_of and none_of, a category. Choose."
        )
    if test.at_least is not None and test.below is not None and test.at_least >= test.below:
        raise InputError(
            f"no number is at least {test.at_least:g} and below {test.below:g}. "
            "Make below larger than at_least: the range leaves it out."
        )
    if test.one_of and set(test.one_of) <= set(test.none_of):
        raise InputError("none_of rules out everything in one_of, so nobody meets this.")
    return test


def _in_pairs(found: Any) -> Any:
    if not found or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in found):
        raise InputError("a curve is a list of [value, points] pairs, such as [[0, 0], [365, 10]].")
    return found


def _rises(curve: Curve) -> Curve:
    for (earlier, _), (later, _) in pairwise(curve):
        if later <= earlier:
            raise InputError(f"a curve's values must rise, but {later:g} follows {earlier:g}.")
    return curve


def _points_form(found: Any) -> str:
    return TABLE if isinstance(found, dict) else LIST if isinstance(found, list | tuple) else NUMBER


_Rule: TypeAlias = dict[
    str, Annotated[Condition, BeforeValidator(_spelled_out), AfterValidator(_can_be_met)]
]
_Points: TypeAlias = Annotated[
    Annotated[Number, Tag(NUMBER)]
    | Annotated[dict[str, Number], Tag(TABLE)]
    | Annotated[Curve, BeforeValidator(_in_pairs), AfterValidator(_rises), Tag(LIST)],
    Discriminator(_points_form),
]


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Bonus:
    """Points for everyone who meets a rule."""

    when: _Rule
    points: Number


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class FirstOffer:
    """A share of the units, which is offered to the people in `to` before anyone else."""

    share: Share
    to: _Rule


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Offer:
    """Who may get one resource, and who goes first. With no key given, the longest wait does.

    Among those who meet `only`, and met no rule in `unless` on arrival, the earliest of `tiers`
    that anyone is in goes first, and within it the most points.

    A column's `points` are a number for each unit of it, a number for each of
    its categories, or a curve; a missing value earns none. `ties` settles equal points.

    With `chance` above 0, the person is instead drawn from the tier, with odds in proportion to
    exp(points / chance). `lottery_share` of the units ignore tiers and points, and go by lot.
    """

    only: _Rule = field(default_factory=dict)
    unless: tuple[_Rule, ...] = ()
    tiers: tuple[_Rule, ...] = ()
    points: dict[Name, _Points] = field(default_factory=dict)
    bonuses: tuple[Bonus, ...] = ()
    ties: Literal["longest-wait", "lot"] = "longest-wait"
    chance: NonNegative = 0
    lottery_share: Share = 0
    first_offers: tuple[FirstOffer, ...] = ()

    def __post_init__(self) -> None:
        if not all(self.tiers[:-1]):
            raise InputError("an empty tier takes everyone, so the tiers after it would be empty.")
        if any(not rule or DAYS_WAITING in rule for rule in self.unless):
            raise InputError(f"each rule in unless needs a column, other than {DAYS_WAITING}.")
        if (total := sum(each.share for each in self.first_offers)) > 1 + 1e-9:
            raise InputError(f"the shares of first_offers add up to {total:g}. The most is 1.")
