"""Where people stand under an offer, and how that changes as they wait.

A rule may read a column as it was on arrival, `days_waiting`, or a column as it now stands:
`X_now` is X plus the time waited, in the unit that X's name gives. An age that is a whole number
counts completed years and hides the birthday, so it is taken as mid-year: someone listed at 24 has
an `age_now` of 24.5 on arrival, and turns 25 after half a year.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.policies.matching import meets
from housingsim.scenarios.offers import DAYS_WAITING, NOW, Curve, Offer
from housingsim.scenarios.rules import Rule

NOT_ELIGIBLE = -1
"""In place of a tier."""

_YEAR = 365.25
_UNITS = {"days": 1.0, "months": _YEAR / 12, "years": _YEAR, "age": _YEAR}
"""In order of precedence, so that `age_in_months` is in months."""


class Span(NamedTuple):
    """For each person, the days waited from which a rule holds, and from which it no longer does.

    Values only rise with waiting, so a rule holds for one stretch at most. One that holds from the
    start opens at minus infinity, and one that never holds opens at infinity.
    """

    opens: Floats
    closes: Floats

    def holds(self, days_waiting: Floats) -> Bools:
        """Who meets the rule after so many days."""
        return (self.opens <= days_waiting) & (days_waiting < self.closes)


class Ramp(NamedTuple):
    """Points that change with waiting: straight pieces over a clock that counts days.

    From `starts[k]` on, the points are `intercepts[k] + slopes[k] * clock`. A person's clock is
    their `head_start` plus the days waited. It is NaN where their value is missing.
    """

    head_start: Floats
    starts: Floats
    intercepts: Floats
    slopes: Floats

    def points(self, days_waiting: Floats) -> Floats:
        """Each person's points after so many days."""
        clock = self.head_start + days_waiting
        piece = np.searchsorted(self.starts, clock, side="right") - 1
        return np.nan_to_num(self.intercepts[piece] + self.slopes[piece] * clock)


@dataclass(frozen=True)
class Standings:
    """An offer worked out for a table of people, for any length of wait."""

    only: Span
    tiers: tuple[Span, ...]
    fixed_points: Floats
    """The points that waiting does not change."""
    bonuses: tuple[tuple[Span, float], ...]
    """Those that waiting can win or lose."""
    ramps: tuple[Ramp, ...]

    @classmethod
    def of(cls, offer: Offer, values: pd.DataFrame) -> Self:
        """The standings of the people in `values`, which holds their columns as on arrival."""
        fixed, ramps, bonuses = np.zeros(len(values)), [], []
        for column, points in offer.points.items():
            if isinstance(points, dict):
                fixed += _category_points(points, values[column])
            elif clock := _clock(column, values):
                ramps.append(_ramp(points, *clock))
            else:
                fixed += _number_points(points, values[column].to_numpy(dtype=float))
        for bonus in offer.bonuses:
            span = span_of(bonus.when, values)
            if np.isfinite(span).any():
                bonuses.append((span, bonus.points))
            else:
                fixed += bonus.points * (span.opens < 0)
        tiers = tuple(span_of(rule, values) for rule in offer.tiers)
        return cls(eligible_span(offer, values), tiers, fixed, tuple(bonuses), tuple(ramps))


def standing_at(offer: Offer, values: pd.DataFrame, days_waiting: Floats) -> tuple[Ints, Floats]:
    """Each person's tier and points, after the days that they have waited.

    Tier 0 goes first, those in none of the offer's tiers come last, and -1 is not eligible.
    """
    standings = Standings.of(offer, values)
    tier = np.full(len(values), len(standings.tiers), dtype=np.int64)
    for position, span in reversed(list(enumerate(standings.tiers))):
        tier[span.holds(days_waiting)] = position
    tier[~standings.only.holds(days_waiting)] = NOT_ELIGIBLE
    points = standings.fixed_points.copy()
    for span, bonus in standings.bonuses:
        points += bonus * span.holds(days_waiting)
    for ramp in standings.ramps:
        points += ramp.points(days_waiting)
    return tier, points


def eligible_span(offer: Offer, values: pd.DataFrame) -> Span:
    """The stretch of each person's wait in which they may get a resource at all."""
    span = span_of(offer.only, values)
    for rule in offer.unless:
        barred = span_of(rule, values).holds(np.zeros(len(values)))
        span.opens[barred] = span.closes[barred] = np.inf
    return span


def span_of(rule: Rule, values: pd.DataFrame) -> Span:
    """The stretch of each person's wait in which they meet a rule."""
    opens, closes = np.full(len(values), -np.inf), np.full(len(values), np.inf)
    possible = np.ones(len(values), dtype=bool)
    for column, condition in rule.items():
        if not (clock := _clock(column, values)):
            possible &= meets(condition, values[column])
            continue
        on_arrival, days = clock
        possible &= np.where(np.isnan(on_arrival), condition.or_missing, condition.one_of is None)
        if condition.at_least is not None:
            opens = np.fmax(opens, (condition.at_least - on_arrival) * days)
        if condition.below is not None:
            closes = np.fmin(closes, (condition.below - on_arrival) * days)
    opens[opens <= 0] = -np.inf
    never = ~possible | (closes <= np.maximum(opens, 0))
    opens[never] = closes[never] = np.inf
    return Span(opens, closes)


def days_per_unit(column: str) -> float | None:
    """The days in one unit of a column of ages or durations, or None if its name gives no unit."""
    words = _words(column)
    return next((days for word, days in _UNITS.items() if word in words), None)


def _words(column: str) -> list[str]:
    return re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", column).lower())


def _clock(column: str, values: pd.DataFrame) -> tuple[Floats, float] | None:
    """For a column that rises with waiting, its values on arrival and the days in its unit."""
    if column == DAYS_WAITING:
        return np.zeros(len(values)), 1.0
    recorded = column.removesuffix(NOW)
    if column in values or recorded == column or not (days := days_per_unit(recorded)):
        return None
    on_arrival = values[recorded].to_numpy(dtype=float)
    if days == _YEAR and "age" in _words(recorded):
        on_arrival = on_arrival + 0.5 * (on_arrival == np.floor(on_arrival))
    return on_arrival, days


def _category_points(points: dict[str, float], values: pd.Series) -> Floats:
    folded = {name.casefold(): number for name, number in points.items()}
    column = pd.Categorical(values)
    # A missing value has the code -1, and so takes the last entry.
    table = [*(folded.get(str(name).casefold(), 0.0) for name in column.categories), 0.0]
    earned: Floats = np.array(table, dtype=float)[column.codes]
    return earned


def _number_points(points: float | Curve, values: Floats) -> Floats:
    if isinstance(points, tuple):
        knots, heights = np.array(points, dtype=float).T
        return np.where(np.isnan(values), 0.0, np.interp(values, knots, heights))
    return np.where(np.isnan(values), 0.0, points * values)


def _ramp(points: float | Curve, on_arrival: Floats, days: float) -> Ramp:
    if not isinstance(points, tuple):
        return Ramp(on_arrival * days, np.array([-np.inf]), np.zeros(1), np.array([points / days]))
    knots, heights = (np.array(points, dtype=float) * [days, 1]).T
    slopes = np.append(np.diff(heights) / np.diff(knots), 0)
    return Ramp(
        head_start=on_arrival * days,
        starts=np.append(-np.inf, knots),
        intercepts=np.append(heights[0], heights - slopes * knots),
        slopes=np.append(0, slopes),
    )
