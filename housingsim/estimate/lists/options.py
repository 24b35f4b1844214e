"""What to learn from the outcomes on a waiting list."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from housingsim.errors import InputError


@dataclass(frozen=True, kw_only=True)
class OutcomeOptions:
    """The options of `learn_list`, and those of `study_list` that concern outcomes."""

    outcome: str | None = None
    """The column of outcomes, blank where unknown. An export needs none."""
    queue_by: tuple[str, ...] = ()
    """Columns that queues and a design may read. By default the score and an export's age."""
    requires: Mapping[str, str] = field(default_factory=dict)
    """For a resource, the column that must be true for a person to be offered it."""
    lower_is_better: bool = False
    max_queues: int = 12

    def __post_init__(self) -> None:
        given = self.queue_by
        object.__setattr__(self, "queue_by", (given,) if isinstance(given, str) else tuple(given))
        if self.max_queues < 1:
            raise InputError(f"--max-queues is {self.max_queues}, but it should be 1 or more.")
