"""The people of a synthetic town: what is recorded, what is hidden, and how they would fare.

The forms are chosen to differ from those that the twin and the estimators fit. Patience is a
mixture of a Weibull and a log-normal, columns interact, and a hidden group of early leavers ties
patience to outcomes.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from housingsim.arraytypes import Floats, Ints
from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.settings import BASELINE, FOLLOW_UP_DAYS, Town

RECORDED = ("score", "age", "race", "gender", "foster_care", "employed", "months_homeless")

RACES = {"White": 0.42, "Black": 0.33, "Hispanic": 0.17, "Asian": 0.08}
GENDERS = {"Female": 0.42, "Male": 0.54, "Another": 0.04}
_YOUNGEST, _OLDEST = 18, 24
_DAYS_LIVED = (int(_YOUNGEST * DAYS_PER_YEAR) + 2, int((_OLDEST + 1) * DAYS_PER_YEAR) - 2)
"""The least and most days lived on arrival, with a margin for leap years."""
_KEPT_ON_RETURN = ["person", "born", "race", "gender", "need", "foster_care", "early", "overlooked"]
"""The columns that stay the same when someone comes back for a second episode."""
_LEAST_DAYS_AWAY = FOLLOW_UP_DAYS + 35
_EARLY_LOG_ODDS = {"do well": 1.7, "do badly": -1.3, "no different": 0.0}
_STRENGTH = {
    "helps": (1.0, 1.0),
    "helps most early": (1.2, 0.4),
    "helps most late": (0.4, 1.2),
    "does nothing": (0.0, 0.0),
}
"""Multiples of housing's usual effect, with no wait and after a very long one."""
_MEAN_FURTHER_DAYS_AWAY = 180


def draw_people(town: Town, days: Ints, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each arrival on `days`, which are in rising order.

    Beside the `RECORDED` columns are `person`, `born`, `arrived`, and what no agency sees: `need`,
    `early` (an early leaver), `overlooked` (a victim of the town's bias), and `leaves` (the day at
    whose end they give up, unless they were placed).
    """
    first = _with_episode(town, _traits(town, days, rng), rng)
    earlier, later = _returns(town, first, rng)
    again = first.loc[earlier, _KEPT_ON_RETURN].set_axis(later).assign(arrived=days[later])
    return pd.concat([first.drop(index=later), _with_episode(town, again, rng)]).sort_index()


def expected_outcomes(town: Town, people: pd.DataFrame, waited: Ints) -> pd.DataFrame:
    """Each person's chance of a good outcome with no resource, and with each after `waited` days.

    A resource rescues a share of those who would otherwise have done badly. RRH does most for those
    over 20 with a low or middling score, and PSH for those with a high score.
    """
    score, age = people["score"], people["age"]
    without = _logistic(
        0.15
        - 0.11 * score
        - 1.2 * (people["need"] - 0.38)
        + 0.45 * people["employed"]
        - 0.35 * people["foster_care"] * (age < 21)
        - 0.15 * (people["race"] == "Black")
        + _EARLY_LOG_ODDS[town.early_leavers] * people["early"]
    )
    at_once, at_last = _STRENGTH[town.housing]
    strength = at_last + (at_once - at_last) * np.exp(-waited / 90)
    rescued = {
        "RRH": 0.12 + 0.55 * _logistic(2 * (age - 20.5)) * _logistic(10.5 - score),
        "PSH": 0.25 + 0.55 * _logistic(score - 8.5),
    }
    housed = {name: without + (1 - without) * share * strength for name, share in rescued.items()}
    return pd.DataFrame({BASELINE: without, **housed}, index=people.index)


def _logistic(log_odds: pd.Series) -> Floats:
    chance: Floats = 1 / (1 + np.exp(-log_odds.to_numpy(float)))
    return chance


def _traits(town: Town, days: Ints, rng: np.random.Generator) -> pd.DataFrame:
    """What stays the same all through a person's life."""
    count = len(days)
    race = rng.choice(list(RACES), count, p=list(RACES.values()))
    # Need differs by race, so that raw rates of placement differ even where the practice is fair.
    need = rng.beta(np.where(race == "Black", 5.5, 6.2), 10)
    return pd.DataFrame(
        {
            "person": np.arange(count),
            "arrived": days,
            "born": days - rng.integers(*_DAYS_LIVED, count),
            "race": race,
            "gender": rng.choice(list(GENDERS), count, p=list(GENDERS.values())),
            "need": need,
            "foster_care": rng.binomial(1, 0.1 + 0.5 * need),
            "early": rng.random(count) < town.early_share * (1.6 - 1.6 * need),
            "overlooked": (rng.random(count) < town.bias) & (race == "Black"),
        }
    )


def _with_episode(town: Town, traits: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Add what is drawn afresh at each arrival."""
    count, need = len(traits), traits["need"].to_numpy()
    people = traits.assign(
        score=rng.binomial(17, need),
        age=ages(town.start, traits["born"], traits["arrived"]),
        employed=rng.binomial(1, 0.5 - 0.5 * need),
        months_homeless=rng.gamma(2, 12 * need).round(),
    )
    log_median = (
        np.log(115)
        + 0.035 * (people["score"] - 6)
        + 0.12 * np.log1p(people["months_homeless"] / 6)
        - 0.30 * people["employed"] * (people["age"] >= 21)
        + 0.20 * people["foster_care"] * (people["score"] >= 8)
        + 0.10 * (people["race"] == "Black")
    )
    patience = np.where(
        people["early"], 22 * rng.weibull(1.4, count), rng.lognormal(log_median, 0.8)
    )
    return people.assign(
        leaves=people["arrived"] + np.ceil(patience).astype(int),
        months_homeless=people["months_homeless"].mask(rng.random(count) < 0.12),
    )


def ages(start: pd.Timestamp, born: ArrayLike, arrived: ArrayLike) -> Ints:
    """Completed years, by the calendar, from days that are counted from `start`."""

    def month_and_day(days: ArrayLike) -> Ints:
        dates = np.datetime64(start.date()) + np.asarray(days, dtype="timedelta64[D]")
        months = dates.astype("datetime64[M]")
        return np.asarray(100 * months.astype(int) + (dates - months).astype(int))

    return (month_and_day(arrived) - month_and_day(born)) // 1200


def _returns(town: Town, people: pd.DataFrame, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The rows of those who come back, and the later arrivals that are really them.

    A return comes after the follow-up whatever the person got, so no rule changes who arrives.
    """
    arrived = people["arrived"].to_numpy()
    earlier = np.flatnonzero(rng.random(len(people)) < town.returning_share)
    due = people["leaves"].to_numpy()[earlier] + _LEAST_DAYS_AWAY
    due = due + rng.exponential(_MEAN_FURTHER_DAYS_AWAY, len(earlier))
    moments = np.sort(arrived + rng.random(len(arrived)))  # So that a day can have several returns.
    later, first_claim = np.unique(np.searchsorted(moments, due), return_index=True)
    earlier = earlier[first_claim]
    free = (later < len(people)) & ~np.isin(later, earlier)
    earlier, later = earlier[free], later[free]
    young = arrived[later] - people["born"].to_numpy()[earlier] < _DAYS_LIVED[1]
    return earlier[young], later[young]
