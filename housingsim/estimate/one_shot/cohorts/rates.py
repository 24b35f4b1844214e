"""How fast people and units arrive."""

from dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.estimate.one_shot.prepare import Records
from housingsim.findings import Notice

_SUSPECT_GAP = 0.25
"""A spell with no arrivals that is longer than this share of the period suggests a wrong date."""


@dataclass(frozen=True)
class Rates:
    """How many people, and how many units of each resource, arrive a day.

    `assumed_load` is the load from which the baseline's supply was derived, or None if the user
    gave that supply.
    """

    people: float
    supplies: dict[str, float]
    assumed_load: float | None
    warnings: tuple[Notice, ...]


def find_rates(records: Records) -> Rates:
    """The rates in the records, except where the options give others."""
    options, baseline = records.options, records.options.baseline
    people, warnings = _arrivals(records)
    supplies = {
        name: float(options.supply.get(name, people * share))
        for name, share in zip(records.resources, records.placements, strict=True)
    }
    if baseline in options.supply:
        return Rates(people, supplies, None, warnings)
    others = sum(rate for name, rate in supplies.items() if name != baseline)
    supplies[baseline] = people / options.load - others
    if supplies[baseline] <= 0:
        raise InputError(
            f"A load of {options.load:g} cannot be reached: {people:.3g} people arrive a day, and "
            f"{others:.3g} units besides {baseline}. Give its rate with --supply {baseline}=RATE, "
            f"or a --load under {people / others:.3g}."
        )
    return Rates(people, supplies, float(options.load), warnings)


def _arrivals(records: Records) -> tuple[float, tuple[Notice, ...]]:
    if records.options.arrivals_per_day is not None:
        return float(records.options.arrivals_per_day), ()
    assert records.dates is not None  # The options insist on one or the other.
    days = records.dates.dropna().drop_duplicates().sort_values()
    if len(days) < 2:
        raise InputError(
            f"Column {records.options.date!r} has fewer than two distinct dates, so it shows no "
            "arrival rate. Give --arrivals-per-day."
        )
    period = (days.iloc[-1] - days.iloc[0]).days + 1
    rate, gap = len(records.dates) / period, days.diff().max().days - 1
    if gap <= _SUSPECT_GAP * period:
        return rate, ()
    message = (
        f"The dates run from {days.iloc[0]:%Y} to {days.iloc[-1]:%Y}, and nobody arrived for "
        f"{gap / period:.0%} of that time in a row. The rate of {rate:.3g} people a day may be "
        "wrong: look for a mistaken date, or give --arrivals-per-day."
    )
    return rate, (Notice("date-gap", message),)
