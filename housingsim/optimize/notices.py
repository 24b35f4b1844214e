"""The warnings that a rule for a list and a topology may both carry."""

from housingsim.findings import Notice


def time_limit_notice(seconds: float) -> Notice:
    """Warn that the time limit stopped the search before it had finished."""
    return Notice(
        "time-limit",
        f"The search was cut short by its time limit of {seconds:g} s. This is the best design "
        "so far, and a longer limit may find a better one.",
    )


def protected_attribute_notice(attributes: tuple[str, ...]) -> Notice:
    """Warn that eligibility depends on protected attributes."""
    return Notice(
        "uses-protected-attribute",
        f"Under this design a person's eligibility depends on their {' and '.join(attributes)}. "
        "Check that this is lawful and intended before adopting it.",
    )
