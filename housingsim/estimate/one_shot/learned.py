"""What `learn` returns."""

from dataclasses import dataclass, field

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.models.scores import Scores
from housingsim.estimate.one_shot.cross_fit import CrossFit
from housingsim.estimate.one_shot.diagnostics import Diagnostics
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.results import LearnedQueue
from housingsim.findings import Estimate, Notice
from housingsim.result import Result
from housingsim.scenarios.model import Scenario


@dataclass(frozen=True)
class Sample:
    """The records that `learn` used, with their fitted scores, kept for later checks.

    Arrays have one entry for each record. Cohorts and resources are in the scenario's order.
    """

    table_length: int
    rows: Ints
    """Positions in the table that `learn` was given."""
    cohort: Ints
    is_open: Bools
    """Whether each person may be offered each resource, as people × resources."""
    held_out: Bools
    scores: Scores
    records: Records
    fit: CrossFit
    score: Floats | None = None
    """The assessment score, if the records have one. NaN where it is missing."""


@dataclass(frozen=True)
class Learned(Result):
    """A scenario learned from records, and the evidence for it.

    `effects` are against the baseline, over every record to whom the resource is open.
    """

    scenario: Scenario
    options: LearnOptions
    people: int
    effects: dict[str, Estimate]
    queues: dict[str, LearnedQueue]
    observed_waits: dict[str, Estimate]
    """The mean wait of each resource's recipients, if the records give waits."""
    diagnostics: Diagnostics = field(repr=False)
    warnings: tuple[Notice, ...]
    sample: Sample = field(repr=False, compare=False)

    @property
    def withheld(self) -> frozenset[str]:
        """Rare values of the records, which no report may show."""
        return self.sample.records.withheld
