"""Dates as people and spreadsheets write them. Day and month are never guessed."""

import datetime
import re
from collections.abc import Iterable

import pandas as pd

ORDERS = ("dmy", "mdy")

_TIME = re.compile(r"(,? |T)\d{1,2}:\d\d.*$")
_CLOCK = re.compile(r"[T ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s?([AP]M)?", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d\d|\d{4})")
_SERIAL = re.compile(r"([1-7]\d{4})(\.\d+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_ZERO = datetime.date(1899, 12, 30)  # Excel stores a date as the days since this one.


def read_date(text: str, order: str) -> datetime.date | None:
    """Parse one date, or return None. `order`, "dmy" or "mdy", says how to read 03/04/2025."""
    text = _TIME.sub("", text)
    if serial := _SERIAL.fullmatch(text):
        return _DAY_ZERO + datetime.timedelta(int(serial[1]))
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups() if order == "dmy" else found.group(2, 1, 3)
    else:
        months = [w[:3] for w in re.findall(r"[a-z]+", text.casefold()) if w[:3] in _MONTHS]
        numbers = re.findall(r"\d+", text)
        if len(months) != 1 or len(numbers) != 2:
            return None
        month = str(_MONTHS.index(months[0]) + 1)
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    try:
        # Two-digit years run from 1950 to 2049.
        century = 0 if len(year) > 2 else 2000 if int(year) < 50 else 1900
        date = datetime.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date if 1900 <= date.year <= 2200 else None


def seconds_into_day(text: str) -> float:
    """The time of day that is written with a date, in seconds. It is 0 if there is none."""
    if serial := _SERIAL.fullmatch(text):
        return float(serial[2] or 0) * 86_400
    if not (clock := _CLOCK.search(text)):
        return 0.0
    hours = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
    return (hours * 60 + int(clock[2])) * 60 + float(clock[3] or 0)


def orders_shown(texts: Iterable[str]) -> set[str]:
    """Each order that is the only way to read one of these dates, as "mdy" is for 3/15/2022."""
    days = filter(_YEAR_LAST.fullmatch, {_TIME.sub("", text) for text in texts})
    fitting = ([order for order in ORDERS if read_date(day, order)] for day in days)
    return {orders[0] for orders in fitting if len(orders) == 1}


def orders_that_fit(texts: Iterable[str]) -> list[str]:
    """Return whichever of "dmy" and "mdy" can read the most of these dates.

    Both are returned only if they tie and give different dates, so that the order is ambiguous.
    """
    readings = {order: [read_date(text, order) for text in texts] for order in ORDERS}
    unread = {order: dates.count(None) for order, dates in readings.items()}
    fitting = [order for order in ORDERS if unread[order] == min(unread.values())]
    return fitting[:1] if readings["dmy"] == readings["mdy"] else fitting


def with_order(cells: pd.Series, order: str) -> pd.Series:
    """The cells, with dates such as 03/04/2025 rewritten year first."""
    dated = (text for text in cells.unique() if _YEAR_LAST.fullmatch(_TIME.sub("", text)))
    rewritten = {text: str(date) for text in dated if (date := read_date(text, order))}
    return cells.map(rewritten).fillna(cells).astype(object) if rewritten else cells
