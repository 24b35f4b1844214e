"""What fairness means alike for a rule on a list and for a topology."""

from housingsim.scenarios.groups import UNKNOWN_GROUP
from housingsim.scenarios.model import Scenario

DEFAULT_TOLERANCE = 0.02


def joint_labels(scenario: Scenario, attributes: tuple[str, ...]) -> list[str]:
    """Each cohort's groups under several attributes, as one label."""
    return [
        ", ".join(f"{name}: {cohort.attributes.get(name, UNKNOWN_GROUP)}" for name in attributes)
        for cohort in scenario.cohorts.values()
    ]
