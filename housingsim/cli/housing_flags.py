"""The flags of the housing commands, in the groups that several commands share."""

from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Literal

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.values import amounts, changed, given, names, pair, pairs
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.optimize.options import LIST_FAIRNESS, DesignOptions
from housingsim.sim.options import SimulationOptions

Seed = Annotated[int, Parameter(help="The same seed gives the same answer.")]


@Parameter(name="*", group="Learning")
@dataclass(frozen=True, kw_only=True)
class LearnFlags:
    """How to learn from outcomes."""

    outcome: str | None = None
    """The column that says how it ended: yes or no, or a number."""
    queue_by: str = ""
    """The columns that a queue's rule may use, comma-separated. By default, the score."""
    arrivals_per_day: float | None = None
    """The arrival rate, for records without dates."""
    supply: list[str] = field(default_factory=list)
    """RESOURCE=X: a resource's real units a day. May be repeated."""
    load: float = LearnOptions.load
    """People assumed to arrive for each unit, unless --supply gives the baseline's rate."""
    lower_is_better: bool = False
    """The outcome is a bad thing, such as a return to homelessness."""
    requires: list[str] = field(default_factory=list)
    """RESOURCE=COLUMN: the resource is open only where the column is true. May be repeated."""
    wait: str | None = None
    """The column of days that people really waited, to set beside the simulated waits."""
    patience_days: float | None = None
    """The average days after which someone still waiting leaves."""
    waiting: int | None = None
    """The people on today's list."""
    waited_days: float | None = None
    """The mean days that the people on today's list have waited so far."""
    risk_scores: bool = False
    """Build queues on a predicted outcome for each resource, made from --queue-by."""
    propensity_model: str | None = None
    """The model of who got what: logistic, tree, forest, boosting or neural. By default, the
    best fit."""
    outcome_model: str | None = None
    """The model of outcomes: linear, or any of those above. By default, the best fit."""
    max_queues: int = LearnOptions.max_queues
    """The most queues to make."""

    def given(self) -> dict[str, Any]:
        """The flags that were given, as `LearnOptions` names them."""
        parsers = {
            "queue_by": names,
            "supply": lambda texts: amounts("--supply", texts),
            "requires": lambda texts: pairs("--requires", texts),
        }
        return given(self, parsers)

    def on_a_list(self) -> "hs.OutcomeOptions":
        """The library's options for a waiting list."""
        unused = self.unused_on_a_list()
        return hs.OutcomeOptions(**{n: v for n, v in self.given().items() if n not in unused})

    def unused_on_a_list(self) -> list[str]:
        """The flags that were given but that a waiting list has no use for."""
        used = {each.name for each in fields(hs.OutcomeOptions)}
        return [name for name in changed(self) if name not in used]


@Parameter(name="*", group="Design")
@dataclass(frozen=True, kw_only=True)
class DesignFlags:
    """How to choose who is eligible for what or, on a waiting list, who goes first."""

    method: Literal["exact", "heavy-traffic"] = "exact"
    """exact judges rules by their real waits; heavy-traffic takes every unit to be in demand."""
    solver: Literal["highs", "glpk"] = "highs"
    """HiGHS comes with housingsim; GLPK is installed separately."""
    time_limit: float = DesignOptions.time_limit
    """Seconds after which the best design so far is returned."""
    max_wait_ratio: float = DesignOptions.max_wait_ratio
    """The longest average wait, as a multiple of today's, or else of one shared list's."""
    max_queue_wait: float | None = None
    """The longest acceptable mean wait of any one queue, in days."""
    max_list: float | None = None
    """On a waiting list, the most people who may be waiting at the end of the horizon."""
    fairness: Annotated[str | None, Parameter(choices=LIST_FAIRNESS)] = None
    """Raise the worst group (maximin) or hold groups level (parity), over --by.

    parity-wait and parity-placement are for a waiting list, and need no outcomes.
    """
    tolerance: float | None = None
    """For parity, the largest difference between groups: 0.02, or 14 days for parity-wait.

    A continuous outcome has no default.
    """
    floor: float | None = None
    """For maximin, raise the worst group only this far."""
    by_gain: bool = False
    """Judge a group's outcome by its gain over the baseline, not its level."""
    jointly: bool = False
    """Compare every combination of the --by attributes, not each on its own."""
    group_aware: bool = False
    """Let the design read the --by attributes."""
    always: list[str] = field(default_factory=list)
    """WHO=RESOURCE: a queue, cohort or group that must be eligible. May be repeated."""
    never: list[str] = field(default_factory=list)
    """WHO=RESOURCE: a queue, cohort or group that must not be eligible. May be repeated."""
    monotone: bool = False
    """A higher score never has less access to housing."""
    max_changes: int | None = None
    """The most pairs of a queue and a resource that may differ from --today."""
    today: str | None = None
    """The policy that stands for today's practice. By default, today on a list, else cut-scores."""
    headroom: float = DesignOptions.headroom
    """Keep up even if all arrivals grow by this factor."""
    rate_range: float = DesignOptions.rate_range
    """Keep up even if each queue's share of arrivals is off by up to this, such as 0.1."""
    allow_no_evidence: bool = False
    """Let a queue get a resource on which the records hold next to no evidence."""
    cautious: bool = False
    """Take each effect at the bad end of its 95% interval."""

    def options(self, by: str, seed: int, *, tradeoffs: bool) -> DesignOptions:
        """The library's options."""
        parsed: dict[str, Any] = {
            "always": [pair("--always", text) for text in self.always],
            "never": [pair("--never", text) for text in self.never],
        }
        return DesignOptions(**(vars(self) | parsed), by=names(by), seed=seed, tradeoffs=tradeoffs)


@Parameter(name="*", group="Simulation")
@dataclass(frozen=True, kw_only=True)
class SimulationFlags:
    """How long and how often to simulate."""

    days: float | None = None
    """The days measured, after the warm-up. By default, five years."""
    warmup: float | None = None
    """The days discarded at the start. By default, enough to settle; in a study, none."""
    replications: int | None = None
    """Independent runs of each policy. By default 10 to 100, by the size of a run."""
    precision: float | None = None
    """Run until each mean wait is known to within this share, such as 0.02."""
    engine: Literal["simpy", "compiled"] | None = None
    """Both give the same results. By default, compiled for a large run."""
    jobs: int | None = None
    """Cores to use. By default, all of them for a large run."""

    def options(self, seed: int) -> SimulationOptions:
        """The library's options."""
        return SimulationOptions(**vars(self), seed=seed)

    def unused_on_a_list(self) -> list[str]:
        """The flags that were given but that a list, which runs for --years from today, ignores."""
        return [name for name in changed(self) if name in ("days", "warmup", "precision")]
