"""What a design returns."""

from dataclasses import dataclass
from typing import Literal

from housingsim.findings import Notice
from housingsim.scenarios.model import Policy, Scenario

DESIGNED = "designed"


@dataclass(frozen=True, kw_only=True)
class Design:
    """A recommended policy and its figures. Values are in outcome units and waits in days."""

    status: Literal["optimal", "feasible"]
    """Whether the policy is proved best by `objective`. That says nothing about `value`."""
    method: str
    policy: Policy
    """Keyed by queue, with an entry for every queue."""
    scenario: Scenario
    """The scenario that was given, with the policy added as "designed"."""
    eligible: dict[str, tuple[str, ...]]
    """For every cohort, those of its queue's resources that are open to it."""
    objective: float
    """The mean outcome that the method predicted for the policy; NaN if it is unknown."""
    value: float
    """The exact mean outcome at the scenario's own load."""
    mean_wait: float
    fcfs_value: float
    fcfs_wait: float
    bound: float
    """No stable policy has a better value. It is a lower bound when lower is better."""
    warnings: tuple[Notice, ...]
