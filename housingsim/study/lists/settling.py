"""Where a study shows no gain, what would settle whether there is one.

The lottery splits the list in two. Among newcomers with the same score, a lot sends a share to a
list that the designed rule serves with the same share of the units. The two lists' mean outcomes
then differ by the very gain that the study estimates, and nothing unrecorded can steer the lot.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from housingsim.episodes.measures import measure
from housingsim.episodes.table import Episodes
from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Gain
from housingsim.estimate.lists.power import Accrual, lottery_precision
from housingsim.estimate.lists.regression import PLAUSIBLE
from housingsim.findings import DAYS_PER_YEAR, Estimate
from housingsim.scenarios.model import Policy
from housingsim.twin.fitting.stepwise import STEP_ENDS
from housingsim.twin.newcomers import SplitList, split_list
from housingsim.twin.twin import Twin

SHARES = (1 / 4, 1 / 3, 1 / 2)
"""The shares that are tried. None tells more than a half does."""
MOST_MONTHS = 120
FOLLOW_UP_MONTHS = 12
WAITS_ENDED = 0.95
"""Lots go on until this share of the waits of the last people compared have ended."""
_MONTH = DAYS_PER_YEAR / 12
_YES_OR_NO_SPREAD = 0.5
"""The largest standard deviation that an outcome of yes or no can have."""
_WORTHWHILE = 0.02
"""The smallest worthwhile gain in standard deviations: for yes or no, one arrival in a hundred."""
_MATERIAL_SHIFT = 0.5
"""In standard errors. If unknown destinations move a gain by less, chance is the greater doubt."""

Remedy: TypeAlias = Literal["lottery", "out-of-reach", "ruled-out", "follow-up", "outcomes-first"]


@dataclass(frozen=True, kw_only=True)
class Lottery:
    """One share of the people and units given to the rule by lot. Waits are of those placed."""

    share: float
    months_of_newcomers: int | None
    """The months whose newcomers are compared. None if the answer would take over ten years."""
    months_of_lots: int | None
    """The same, with the time for their waits to end, in which lots must still be drawn."""
    months_to_answer: int | None
    """The same, with a year of follow-up as well."""
    detectable_in_ten_years: float
    """The least gain that has an 80% chance of being shown by then."""
    gain_kept: float
    """The part of the gain that survives the split, since a shorter list offers less choice."""
    mean_wait: float
    """On both lists together."""
    mean_wait_on_trial_list: float


@dataclass(frozen=True, kw_only=True)
class Settling:
    """What would settle the question. Gains are for each arrival, and above zero is good."""

    remedy: Remedy
    worthwhile_gain: float
    gain_to_detect: float | None = None
    """The estimate, but no more than the model predicts and no less than is worthwhile."""
    mean_wait_today: float | None = None
    lotteries: tuple[Lottery, ...] = ()
    """Empty where the remedy is "ruled-out" or "follow-up"."""
    months_without_lottery: int | None = None
    """Roughly how long ordinary records would take to show the gain, if it is ten years or less.

    Unlike a lottery, they go on assuming that nothing unrecorded steers who is placed.
    """


def settle_gain(twin: Twin, rule: Policy, evidence: Evidence, gain: Gain) -> Settling:
    """What would settle a `gain` of `rule` over today's practice that the records do not show."""
    sample, sign = evidence.comparison.sample, -1 if evidence.options.lower_is_better else 1
    spread = float(np.nanstd(sample.outcome))
    worthwhile = _WORTHWHILE * (_YES_OR_NO_SPREAD if sample.binary else spread)
    cases = [
        Estimate(sign * each.estimate, each.se)
        for each in (gain.overall, *(gain.cases[name] for name in PLAUSIBLE))
    ]
    if remedy := remedy_without_lottery(cases, worthwhile):
        return Settling(remedy=remedy, worthwhile_gain=worthwhile)

    size = max(worthwhile, min(cases[0].estimate, sign * gain.modelled))
    lists = split_list(twin, rule, (0, *SHARES, 1))
    kept = _gains_kept(twin, evidence, lists, sign, size)
    held = min(cases, key=lambda each: each.estimate)

    def lottery(share: float) -> Lottery:
        precision = lottery_precision(twin.models.arrivals.level * _MONTH, share, spread)
        accrual = Accrual(precision * kept[share] ** 2, held)
        return _lottery(share, lists[share], accrual, size, kept[share])

    lotteries = tuple(map(lottery, SHARES))
    # Ordinary records keep their unknown destinations, and with them the unfavourable shift.
    ordinary = Accrual(
        twin.models.arrivals.level * _MONTH / sample.followed.sum() / held.se**2, held
    )
    shifted = size + held.estimate - cases[0].estimate
    return Settling(
        remedy="lottery" if any(each.months_of_lots for each in lotteries) else "out-of-reach",
        worthwhile_gain=worthwhile,
        gain_to_detect=size,
        mean_wait_today=_mean_wait(lists[0].usual),
        lotteries=lotteries,
        months_without_lottery=ordinary.months_needed(shifted, MOST_MONTHS),
    )


def settle_without_outcomes(twin: Twin) -> Settling:
    """What a lottery could show of any rule, once an outcome of yes or no is recorded.

    With no rule to try, both lists run as today, so the waits show only the cost of splitting.
    """
    share = max(SHARES)
    lists = split_list(twin, None, (0, share))
    monthly, worthwhile = twin.models.arrivals.level * _MONTH, _WORTHWHILE * _YES_OR_NO_SPREAD
    accrual = Accrual(lottery_precision(monthly, share, _YES_OR_NO_SPREAD))
    return Settling(
        remedy="outcomes-first",
        worthwhile_gain=worthwhile,
        gain_to_detect=worthwhile,
        mean_wait_today=_mean_wait(lists[0].usual),
        lotteries=(_lottery(share, lists[share], accrual, worthwhile, gain_kept=1.0),),
    )


def remedy_without_lottery(cases: list[Estimate], worthwhile: float) -> Remedy | None:
    """Judge a gain that is not shown, from its main estimate and then its plausible cases.

    Returns None if it is for want of numbers that the question is open.
    """
    if all(each.interval[1] < worthwhile for each in cases):
        return "ruled-out"
    main = cases[0]
    clear = main.interval[0] > 0 or main.interval[1] < worthwhile
    shift = max(abs(each.estimate - main.estimate) for each in cases)
    return "follow-up" if clear and shift > _MATERIAL_SHIFT * main.se else None


def _lottery(
    share: float, lists: SplitList, accrual: Accrual, gain: float, gain_kept: float
) -> Lottery:
    both = np.concatenate([lists.trial, lists.usual])
    tail = np.quantile(both["ended"] - both["arrived"], WAITS_ENDED) if len(both) else 0
    delay = math.ceil(tail / _MONTH) + FOLLOW_UP_MONTHS
    longest = MOST_MONTHS - delay
    months = accrual.months_needed(gain, longest)
    return Lottery(
        share=share,
        months_of_newcomers=months,
        months_of_lots=months and months + delay - FOLLOW_UP_MONTHS,
        months_to_answer=months and months + delay,
        detectable_in_ten_years=accrual.detectable(longest),
        gain_kept=gain_kept,
        mean_wait=_mean_wait(both),
        mean_wait_on_trial_list=_mean_wait(lists.trial),
    )


def _gains_kept(
    twin: Twin, evidence: Evidence, lists: dict[float, SplitList], sign: int, size: float
) -> dict[float, float]:
    """The modelled gain between the two lists, over that between the two rules on a whole list."""
    rows = np.unique(lists[0].usual["cohort"])
    effects = sign * evidence.benefits[-1].effects(twin.models.history.values.iloc[rows])

    def added(episodes: Episodes) -> float:
        placed = episodes[episodes["resource"] >= 0]
        step = np.searchsorted(STEP_ENDS, placed["ended"] - placed["arrived"])
        own = effects[placed["resource"], np.searchsorted(rows, placed["cohort"]), step]
        return float(own.sum() / max(len(episodes), 1))

    whole = added(lists[1].trial) - added(lists[0].usual)
    if whole < size / 2:  # The model sees too little gain to say what part of it survives.
        return dict.fromkeys(SHARES, 1.0)
    split = {share: added(lists[share].trial) - added(lists[share].usual) for share in SHARES}
    return {share: float(np.clip(each / whole, 0, 1)) for share, each in split.items()}


def _mean_wait(episodes: Episodes) -> float:
    return measure(episodes, 0, episodes["ended"].max(initial=0) + 1).mean_wait
