"""The report of `assign`."""

import pandas as pd

from housingsim.records.privacy import hide_small
from housingsim.report import words
from housingsim.report.housing.topology import queue_label
from housingsim.report.page import Report, Table
from housingsim.scenarios.model import Scenario


def assignment_report(scenario: Scenario, assigned: pd.DataFrame, min_count: int) -> Report:
    """How many people join each queue. The files and the JSON have a row for each person."""
    people = assigned.to_dict("records")
    counts = assigned.groupby(["queue", "eligible"]).size()
    shown = hide_small(counts.tolist(), 0 if scenario.synthetic else min_count)
    return Report(
        title=f"Queues for new people: {scenario.name}",
        headline=f"{len(people):,} people were placed in queues.",
        answer=["With --out or --json you get a row for each, in the order of the input."],
        summary=Table(
            "People by queue and eligibility.",
            ["Queue", "Eligible for", "People"],
            [
                [queue_label(scenario, queue), ", ".join(eligible), words.count(count)]
                for (queue, eligible), count in zip(counts.index, shown, strict=True)
            ],
            text_columns=2,
        ),
        warnings=(),
        synthetic=scenario.synthetic,
        private=True,
        results={"people": people},
        tables={"assignments": [{"row": row, **each} for row, each in enumerate(people, 1)]},
    )
