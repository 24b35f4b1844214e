"""What the outcome in a table of records is, and whether its effects can be believed."""

from housingsim.estimate.one_shot.checks.immortal_time import IMMORTAL_TIME
from housingsim.estimate.one_shot.learned import Learned
from housingsim.report.housing.wording import OutcomeWords


def outcome_words(learned: Learned) -> OutcomeWords:
    """The outcome counts people if the records hold only yes and no."""
    is_binary = set(learned.sample.scores.outcome.tolist()) <= {0, 1}
    return OutcomeWords(is_binary, learned.scenario.lower_is_better, f"“{learned.options.outcome}”")


def outcome_meaning(learned: Learned) -> str:
    """A sentence that says which column is the outcome, and which way is better."""
    outcome = outcome_words(learned)
    if outcome.is_chance:
        return f"A {outcome.kind} outcome is a yes, or 1, in the records' column {outcome.name}."
    better = "lower" if outcome.lower_is_better else "higher"
    return f"The outcome is the records' column {outcome.name}, where {better} is better."


def is_from_a_list(learned: Learned) -> bool:
    """Whether the records look like a waiting list, whose effects this method gets wrong."""
    return any(notice.code == IMMORTAL_TIME for notice in learned.warnings)
