"""What `audit` returns. Every gap is the other group less the baseline group."""

from dataclasses import dataclass, field

from housingsim.audit.options import AuditOptions
from housingsim.findings import Estimate, Notice
from housingsim.result import Result


@dataclass(frozen=True, kw_only=True)
class Gaps:
    """The criteria of fairness. Those that need a prediction are None or empty without one."""

    parity: Estimate
    conditional_parity: dict[str, Estimate]
    """Parity within each stratum of each column settled beforehand."""
    true_positive_rate: Estimate | None
    false_positive_rate: Estimate | None
    positive_predictive_value: Estimate | None
    calibration: dict[str, Estimate]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A group against the baseline."""

    causal: Gaps
    statistical: Gaps
    imputed_parity: Estimate
    """Causal parity from the imputations alone, without the correction by weighting."""
    from_step: dict[str, Estimate]
    """Causal parity when the audit starts just before each step, the decision being the last."""
    entering_at: dict[str, Estimate]
    """The part of the gap that enters at each step. The parts sum to causal parity."""


@dataclass(frozen=True, kw_only=True)
class Audit(Comparison, Result):
    """Everyone else against the baseline, weighted by the size of their groups; and each group."""

    people: int
    baseline: str
    groups: dict[str, Comparison]
    warnings: tuple[Notice, ...]
    options: AuditOptions = field(repr=False)
    yes_or_no: bool = field(default=False, repr=False)
    """Whether the decision is a yes or a no, so that a gap is a share of people."""
    withheld: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    """Rare values of the records, which no report may show."""
