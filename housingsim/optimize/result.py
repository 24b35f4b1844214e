"""What a design returns."""

from dataclasses import dataclass, field
from typing import Literal

from housingsim.evaluation.evaluator import Evaluator
from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.scenarios.model import Policy, Scenario
from housingsim.twin.results import Range

DESIGNED = "designed"
MODEL_DESIGN = "mio"


@dataclass(frozen=True)
class Alternative:
    """Some policy's figures, by the design's method. `worst_group` is that group's outcome."""

    value: float
    mean_wait: float
    worst_group: float


@dataclass(frozen=True)
class Tradeoffs:
    """The best designs that short searches found as one requirement was varied."""

    by_wait: tuple[Alternative, ...]
    by_worst_group: tuple[Alternative, ...]
    fairness: dict[str, Alternative | None]
    """For "none" and each kind of fairness; None where no design was found to meet it."""
    policies: dict[str, Alternative]


@dataclass(frozen=True)
class VersusToday:
    """The practice that a rule for a list was designed to beat, on the same simulated arrivals.

    The gain is the twin's own, and its interval is for the simulation's error alone. Only `study`
    tests a gain on records that did not choose the rule.
    """

    policy: str
    value: float
    mean_wait: float
    gain_ci: tuple[float, float]
    practice: Policy = field(repr=False)


@dataclass(frozen=True)
class PlacedYearly:
    """How many of some people are placed a year, today and under the designed rule."""

    today: Range
    designed: Range
    change: Range


@dataclass(frozen=True)
class Access:
    """Who gains and who loses placements under the designed rule."""

    score_bands: dict[str, PlacedYearly]
    """Between the cut scores if there are any, and else by quarter. Empty without scores."""
    groups: dict[str, dict[str, PlacedYearly]]
    """By attribute, and then by group."""


@dataclass(frozen=True, kw_only=True)
class Design(Result):
    """A recommended policy and its figures. Values are in outcome units and waits in days.

    The figures are exact, unless `simulated`: then they come from arrivals that the search did
    not see, and `gain_ci` is the 95% interval of `value` less `fcfs_value`.
    """

    status: Literal["optimal", "feasible"]
    """Whether the policy is proved best by the method's own `objective`."""
    method: str
    simulated: bool
    policy: Policy = field(repr=False)
    scenario: Scenario = field(repr=False)
    """The scenario, with the policy as "designed", and the model's as "mio" if that differs."""
    eligible: dict[str, tuple[str, ...]]
    objective: float
    """The mean outcome that the method predicted for the policy; NaN if it is unknown."""
    value: float
    mean_wait: float
    fcfs_value: float
    fcfs_wait: float
    gain_ci: tuple[float, float]
    bound: float
    """No stable policy has a better value. It is a lower bound when lower is better."""
    gap: float
    fairness: str | None
    groups: dict[str, float]
    attributes_used: tuple[str, ...]
    tradeoffs: Tradeoffs | None
    warnings: tuple[Notice, ...]
    shared_list: Policy | None = field(default=None, repr=False)
    """The policy whose figures are `fcfs_value` and `fcfs_wait`."""
    evaluator: Evaluator | None = field(default=None, repr=False, compare=False)
    """What gave these figures. It judges any other policy by the same method and arrivals."""
    versus_today: VersusToday | None = None
    """On the twin of a list, how the rule compares with today's practice."""
    access: Access | None = None
    """In the study of a list, who would be placed more often than today and who less."""
