"""The `audit` command."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.cli.values import names
from housingsim.findings import Progress
from housingsim.records.privacy import MIN_COUNT

if TYPE_CHECKING:
    from housingsim.report.page import Report


@Parameter(name="*", group="Audit")
@dataclass(frozen=True, kw_only=True)
class AuditFlags:
    """What to audit."""

    attribute: str
    """The column of the groups to compare, such as race."""
    baseline: str
    """The group that the others are compared with."""
    outcome: str
    """The column of the decision: yes or no, or a number."""
    before: str = ""
    """Columns settled before the attribute could have had an effect, comma-separated."""
    after: str = ""
    """Columns that it may have affected, in order."""
    favourable: str = ""
    """The decisions that count as yes, comma-separated. They apply to --prediction too."""
    prediction: str | None = None
    """A column that predicts the decision: yes or no, or a score."""
    threshold: float | None = None
    """The least score that predicts yes."""
    imputations: int = 30
    """How many times to simulate each person's steps as if in another group."""
    min_count: int = MIN_COUNT
    """Hide figures for fewer people than this."""
    seed: int = 0
    """The same seed gives the same answer."""


def audit(
    table: Annotated[
        Path, Parameter(help="A row for each decision; or `example`, for synthetic youth.")
    ],
    /,
    *,
    auditing: AuditFlags,
    reading: TableFlags = TableFlags(),
    output: Output = Output(),
) -> None:
    """Ask whether past decisions treated groups differently, and at which step.

    Example: `housingsim audit example --attribute race --baseline White --outcome resource
    --favourable RRH,PSH --before age,gender,foster_care,employed,months_homeless --after score`
    """
    lists: dict[str, Any] = {
        n: names(getattr(auditing, n)) for n in ("before", "after", "favourable")
    }
    is_example = str(table) == "example" and not table.exists()
    options = hs.AuditOptions(**(vars(auditing) | lists), synthetic=is_example)

    def compute(progress: Progress) -> "Report":
        rows = hs.synthetic_youth().records if is_example else reading.read(table)
        return hs.report_of(hs.run_audit(rows, options, progress=progress))

    output.deliver(compute, table)
