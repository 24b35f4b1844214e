"""The longest list that a run may hold."""

from housingsim.errors import InputError

MOST_WAITING = 8_000_000
"""The longest list that a run may hold. Either engine then needs a few gigabytes."""


def check_length(waiting: float) -> None:
    """Refuse a run whose list would outgrow memory."""
    if waiting > MOST_WAITING:
        raise InputError(
            f"About {waiting:,.0f} people would be waiting at once, and memory allows "
            f"{MOST_WAITING:,}. An overloaded policy's list grows with the run. Simulate fewer "
            "--days, let people leave (patience_days), or use `analyze` for the long run."
        )
