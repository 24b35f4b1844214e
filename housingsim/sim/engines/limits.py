"""The longest list that a run may hold, and the most work that may be asked for."""

from housingsim.errors import InputError

MOST_WAITING = 8_000_000
"""The longest list that a run may hold. Either engine then needs a few gigabytes."""
MOST_ARRIVALS = 10_000_000_000
"""Of people and units, over all the runs of one policy."""


def check_work(arrivals: float, settings: str) -> None:
    """Refuse runs that would take hours. `settings` names those that would shorten them."""
    if arrivals > MOST_ARRIVALS:
        raise InputError(
            f"The runs would have about {arrivals:,.0f} arrivals for each policy, and the limit is "
            f"{MOST_ARRIVALS:,}. Ask for fewer {settings}."
        )


def check_length(waiting: float) -> None:
    """Refuse a run whose list would outgrow memory."""
    if waiting > MOST_WAITING:
        raise InputError(
            f"About {waiting:,.0f} people would be waiting at once, and memory allows "
            f"{MOST_WAITING:,}. An overloaded policy's list grows with the run. Simulate fewer "
            "--days, let people leave (patience_days), or use `analyze` for the long run."
        )
