"""The days that an export's rows really cover, which may be fewer than Export.csv states.

Days with no data would pass for days on which nobody came and nobody returned.
"""

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.options import ImportOptions

_YEAR = pd.Timedelta(days=365)
_LONG_SILENCE = pd.Timedelta(days=30)
_LONGEST_LULL = pd.Timedelta(days=14)
"""Where someone enrolls at least this often, a long silence is not chance."""
_TRICKLE = 0.1


def covered_period(
    cleaner: Cleaner,
    options: ImportOptions,
    stated: tuple[pd.Timestamp, pd.Timestamp],
    entries: pd.Series,
    exits: pd.Series,
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Narrow the `stated` first and last days to those on which a busy system has records.

    A day that the user gave is never moved.
    """
    start, end = stated
    entries, exits = (days[days.between(start, end)] for days in (entries, exits))
    if entries.empty:
        return stated
    first = start if options.since else _first_day(start, entries, exits)
    last = end if options.until else _last_day(end, entries, exits)
    moved = []
    if first > start:
        moved.append(f"nobody exited before {first:%Y-%m-%d}")
    if last < end:
        moved.append(f"nobody enrolled or exited in its last {(end - last).days:,} days")
    if moved:
        cleaner.warn(
            "period-narrowed",
            f"The export states a period from {start:%Y-%m-%d} to {end:%Y-%m-%d}, but "
            f"{', and '.join(moved)}. Empty days would bend every rate, so {first:%Y-%m-%d} to "
            f"{last:%Y-%m-%d} is used. To choose other days, give --since and --until.",
        )
    if (quiet := last - entries.max()) > _LONG_SILENCE:
        cleaner.warn(
            "export-ends-early",
            f"Nobody enrolled in the export's last {quiet.days:,} days. If its data stop before "
            f"{last:%Y-%m-%d}, rates are too low and returns are missed: give --until.",
        )
    return first, last


def _first_day(start: pd.Timestamp, entries: pd.Series, exits: pd.Series) -> pd.Timestamp:
    """The day of the first exit, if the entries before it are only those of a few long stayers."""
    first: pd.Timestamp = exits.min()
    if exits.empty or first - start <= _LONG_SILENCE or not _is_busy(entries, first):
        return start
    rate_before = (entries < first).sum() / (first - start).days
    rate_after = entries.between(first, first + _YEAR).sum() / _YEAR.days
    return first if rate_before < _TRICKLE * rate_after else start


def _last_day(end: pd.Timestamp, entries: pd.Series, exits: pd.Series) -> pd.Timestamp:
    """The day of the last entry or exit, if a busy year is followed by a long silence."""
    last: pd.Timestamp = pd.concat([entries, exits]).max()
    return last if end - last > _LONG_SILENCE and _is_busy(entries, last - _YEAR) else end


def _is_busy(entries: pd.Series, since: pd.Timestamp) -> bool:
    """Whether people enrolled with no long lull throughout the year from a day."""
    edges = pd.Series([since, since + _YEAR])
    days = pd.concat([edges, entries[entries.between(*edges)]]).sort_values()
    return bool(days.diff().max() <= _LONGEST_LULL)
