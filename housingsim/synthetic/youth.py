"""Synthetic youth whose true outcomes are known, for the demo and for testing estimators.

The size, the scarcity and the score bands are those published for 16 communities in 2015–17.
Everything else is invented, so nothing here is evidence about real young people.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError

RESOURCES = ("SO", "RRH", "PSH")
CUT_SCORES = {"SO": 0.0, "RRH": 4.0, "PSH": 8.0}

_SHARES = np.array([7_442, 2_883, 577]) / 10_902
"""Placements counted by Rice et al. (2018, Cityscape)."""
_AT_RANDOM = 0.4
"""The share of placements that ignore who the person is. It keeps every effect learnable."""
_RACES = {"Black": 0.36, "White": 0.40, "Hispanic": 0.15, "Other": 0.09}
_GENDERS = {"Female": 0.42, "Male": 0.54, "Nonbinary": 0.04}
_DAYS = pd.date_range("2015-01-01", "2017-12-31")


@dataclass(frozen=True)
class SyntheticYouth:
    """What an agency would hold, and each person's true expected outcome under each resource."""

    records: pd.DataFrame
    truth: pd.DataFrame


def synthetic_youth(
    people: int = 10_922, seed: int = 0, *, score_bias: int = 0, referral_bias: float = 0.0
) -> SyntheticYouth:
    """Records of synthetic youth in order of arrival. An outcome of 1 means stably housed.

    Rapid re-housing (RRH) helps most those who are 20 or older with a score under 8, and
    permanent supportive housing (PSH) those with a score of 10 or more. Past placements favoured
    people who would have done better or worse anyway, so raw comparisons mislead.

    Race plays no part in placements unless a bias against Black youth is planted: `score_bias`
    takes that many points off their recorded score, and `referral_bias` is the share of their
    referrals to housing that are withheld. Neither changes anyone's true outcomes.
    """
    if people < 1 or seed < 0:
        raise InputError("Synthetic youth need at least 1 person and a seed of 0 or more.")
    if score_bias < 0 or not 0 <= referral_bias <= 1:
        raise InputError("Give a score_bias of 0 or more, and a referral_bias from 0 to 1.")
    rng = np.random.default_rng(seed)
    records = _arrivals(people, rng)
    truth = _true_outcomes(records)
    black = (records["race"] == "Black").to_numpy()
    records["score"] = (records["score"] - score_bias * black).clip(lower=0)
    chances = _withheld(_past_policy(records), referral_bias * black)
    received = rng.multinomial(1, chances).argmax(axis=1)
    records["resource"] = np.array(RESOURCES)[received]
    records["outcome"] = rng.binomial(1, truth[np.arange(people), received])
    return SyntheticYouth(records, pd.DataFrame(truth, columns=list(RESOURCES)))


def _arrivals(people: int, rng: np.random.Generator) -> pd.DataFrame:
    need = rng.beta(6, 10, people)
    months = rng.gamma(2, 12 * need).round()
    return pd.DataFrame(
        {
            "id": np.arange(1, people + 1),
            "date": _DAYS[np.sort(rng.integers(len(_DAYS), size=people))],
            "score": rng.binomial(17, need),
            "age": rng.integers(15, 25, people),
            "race": rng.choice(list(_RACES), people, p=list(_RACES.values())),
            "gender": rng.choice(list(_GENDERS), people, p=list(_GENDERS.values())),
            "foster_care": rng.binomial(1, 0.1 + 0.5 * need),
            "employed": rng.binomial(1, 0.5 - 0.5 * need),
            "months_homeless": np.where(rng.random(people) < 0.12, np.nan, months),
        }
    )


def _long_homeless(records: pd.DataFrame) -> Floats:
    """From 0 to 1 over two years. An unknown duration acts like a year."""
    return np.asarray(records["months_homeless"].fillna(12).clip(upper=24) / 24, dtype=float)


def _true_outcomes(records: pd.DataFrame) -> Floats:
    score, age = records["score"], records["age"]
    services = (
        0.56
        - 0.018 * score
        + 0.10 * records["employed"]
        - 0.06 * records["foster_care"]
        - 0.10 * _long_homeless(records)
        - 0.04 * (records["race"] == "Black")
    )
    rapid = np.where((age >= 20) & (score < 8), 0.26, 0.06)
    permanent = np.where(score >= 10, 0.42, 0.14)
    return np.column_stack([services, services + rapid, services + permanent])


def _withheld(chances: Floats, share: Floats) -> Floats:
    """The chances once a share of each person's referrals to housing become services only."""
    lost = chances[:, 1:] * share[:, None]
    return chances + np.column_stack([lost.sum(axis=1), -lost])


def _past_policy(records: pd.DataFrame) -> Floats:
    """Each person's chance of each resource: the cut scores, followed loosely."""
    score = records["score"]
    rapid = 1.6 * (score >= CUT_SCORES["RRH"]) + 1.2 * records["employed"]
    permanent = (
        2.5 * (score >= CUT_SCORES["PSH"]) + 0.7 * records["foster_care"] + _long_homeless(records)
    )
    chances = np.exp(np.column_stack([np.zeros(len(records)), rapid, permanent]))
    for _ in range(50):  # Iterative proportional fitting to the published shares.
        chances *= _SHARES / chances.mean(axis=0)
        chances /= chances.sum(axis=1, keepdims=True)
    mixed: Floats = (1 - _AT_RANDOM) * chances + _AT_RANDOM * _SHARES
    return mixed
