"""The people of a closed town: their lifelong traits, and the states that they pass through."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, logit

from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.closed.settings import ClosedTown
from housingsim.synthetic.people import GENDERS, RACES, ages

WAITING, SEARCHING, TENANT, HOUSED, HOMELESS, UNSEEN = range(6)
"""The first two states are on the list. Someone who is searching holds the unit of their referral.

The housed and the homeless are out of the system's sight, and the unseen have yet to arrive.
"""
NO_RESOURCE = -1
NEVER = 10**8

PERSON = np.dtype(
    [
        ("person", "i4"),
        ("state", "i1"),
        ("resource", "i1"),  # A position in RESOURCES: the unit held, or the one last lived in.
        ("since", "i4"),
        ("until", "i4"),  # The day on which the state ends,
        ("then", "i1"),  # and the state that follows.
        ("is_known", "?"),  # Whether the destination of the coming or the last exit is recorded.
        ("arrived", "i4"),  # The first day of the episode,
        ("enrolled", "i4"),  # and of its latest enrollment in coordinated entry.
        ("episodes", "i2"),
        ("earlier_episodes", "i2"),  # Only those that the export shows.
        ("enrollments", "i2"),
        ("referrals", "i2"),  # In this enrollment.
        ("score", "i1"),
        # The rest is lifelong, and hidden from `key` on.
        ("born", "i4"),
        ("race", "i1"),
        ("gender", "i1"),
        ("disabled", "?"),
        ("key", "u8"),  # Seeds every random draw for this person.
        ("need", "f4"),  # Standard normal. The score measures it with error.
        ("frailty", "f4"),  # Need, on the scale on which it matters in this town.
        ("advocacy", "f4"),  # Standard normal. It helps in today's practice, and in nothing else.
        ("patience_days", "f4"),
        ("search_days", "f4"),
        ("failure_chance", "f4"),
        ("return_log_odds", "f4"),
    ],
    align=True,
)
People: TypeAlias = NDArray[np.void]
"""Rows of `PERSON`. A row is one person during one stretch in one state."""

_PEAK_DAY_OF_YEAR = 15
_RACE, _GENDER = pd.CategoricalDtype(list(RACES)), pd.CategoricalDtype(list(GENDERS))


def draw_newcomers(town: ClosedTown, days: range, rng: np.random.Generator) -> People:
    """Those who first come to the list on some days. They have no `person` number yet."""
    dates = np.arange(days.start, days.stop)
    phase = 2 * np.pi * (dates + town.start.day_of_year - _PEAK_DAY_OF_YEAR) / DAYS_PER_YEAR
    first_day = dates.repeat(rng.poisson(town.new_daily * (1 + town.season * np.cos(phase))))
    count = len(first_day)
    age, need = 18.1 + 55 * rng.beta(1.4, 2.4, count), rng.normal(size=count)
    frailty = town.frailty * need
    columns = {
        "state": UNSEEN,
        "resource": NO_RESOURCE,
        "until": first_day,
        "then": WAITING,
        "born": first_day - age * DAYS_PER_YEAR,
        "race": rng.choice(len(RACES), count, p=list(RACES.values())),
        "gender": rng.choice(len(GENDERS), count, p=list(GENDERS.values())),
        "disabled": rng.random(count) < expit(0.8 * need + 0.025 * (age - 48)),
        "key": draw_keys(count, rng),
        "need": need,
        "frailty": frailty,
        "advocacy": rng.normal(size=count),
        "patience_days": town.patience_days * np.exp(0.4 * frailty),
        "search_days": town.search_days * np.exp(0.12 * frailty),
        "failure_chance": expit(logit(town.failure_share) + 0.4 * frailty),
        "return_log_odds": np.log(town.return_odds) + 0.6 * frailty,
    }
    people = np.zeros(count, PERSON)
    for name, column in columns.items():
        people[name] = column
    return people


def draw_keys(count: int, rng: np.random.Generator) -> NDArray[np.uint64]:
    """A seed for each of so many people."""
    return rng.integers(2**64, size=count, dtype=np.uint64)


def recorded_columns(town: ClosedTown, people: People) -> pd.DataFrame:
    """What an agency knows about some people, as on the day that their episode began."""
    as_held = {name: people[name].astype(int) for name in ("score", "disabled", "earlier_episodes")}
    return pd.DataFrame(
        {
            "age": ages(town.start, people["born"], people["arrived"]),
            "race": pd.Categorical.from_codes(people["race"], dtype=_RACE),
            "gender": pd.Categorical.from_codes(people["gender"], dtype=_GENDER),
            **as_held,
        }
    )
