"""The twin of a waiting list, saved as a scenario."""

from pydantic.dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.scenarios.fields import KNOWN_KEYS_ONLY
from housingsim.scenarios.model import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, config=KNOWN_KEYS_ONLY)
class SavedTwin(Scenario):
    """A scenario that stands for a real waiting list. Its file says `kind = "twin"`.

    `design`, `plan_capacity` and `run_stress` judge it in people and days, against today's
    practice. It stays a twin however it is edited.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.wait_steps:
            raise InputError("A twin needs wait_steps. For a single step, write wait_steps = [0].")

    def __eq__(self, other: object) -> bool:
        """A plain scenario equals the twin that it is `recognized` as."""
        if not isinstance(other, Scenario):
            return NotImplemented
        return vars(self) == vars(other) and isinstance(recognized(other), SavedTwin)

    __hash__ = Scenario.__hash__


def recognized(scenario: Scenario) -> Scenario:
    """The scenario, as a `SavedTwin` if it has the marks of one. Call it where input enters.

    Files and programs from before that type do not say what they hold. The marks are outcomes by
    time waited, or steps of time waited together with a policy named "today".
    """
    by_wait = any(cohort.outcome_by_wait for cohort in scenario.cohorts.values())
    is_marked = by_wait or (scenario.wait_steps and "today" in scenario.policies)
    if is_marked and not isinstance(scenario, SavedTwin):
        return SavedTwin(**vars(scenario))
    return scenario
