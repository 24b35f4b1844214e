"""What learning from one-shot records takes for granted."""

from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.report import words
from housingsim.report.page import Bullets


def causal_assumptions(options: LearnOptions) -> Bullets:
    """The assumptions behind every effect learned from records."""
    seen = words.listing(dict.fromkeys([*options.queue_by, *options.adjust_for]))
    items = [
        f"Resources were not handed out at random. The estimates adjust for {seen}. Anything else "
        "that affected both who got what and how it ended, such as a caseworker's judgement, "
        "biases them, and the intervals do not allow for that.",
        "An effect can be learned only for kinds of people who sometimes got the resource and "
        "sometimes did not. Each resource is taken to be one and the same programme throughout, "
        "and the people to come to be like those in the records.",
    ]
    if options.arrivals_per_day is not None:
        items.append(
            f"The arrival rate, {options.arrivals_per_day:g} a day, was given and not measured."
        )
    items.append(
        "Unless --supply gives it, a resource's supply is its share of the placements in the "
        "records. Units that went unused, and people who were never recorded, are not counted."
    )
    return Bullets(items)
