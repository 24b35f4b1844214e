"""The largest input that is read. Each is far above what a large city's records need."""

from housingsim.errors import InputError

MOST_BYTES = 1_000_000_000
MOST_UNPACKED_BYTES = 4_000_000_000
MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 100_000_000
MOST_SHEET_CELLS = 30_000_000
"""A sheet is held whole while it is read, at about 50 bytes a cell."""


def check_limit(found: float, limit: int, what: str) -> None:
    """Refuse an input that has more of something than the limit."""
    if found > limit:
        raise InputError(
            f"it has {found:,.0f} {what} or more, and the limit is {limit:,}. Remove what is not "
            "needed, or split it."
        )
