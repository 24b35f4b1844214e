"""The report of `assign`."""

from collections.abc import Sequence

import pandas as pd

from housingsim.findings import Notice
from housingsim.policies.assign import PRIORITY
from housingsim.records.privacy import hide_small
from housingsim.report import words
from housingsim.report.housing.topology import queue_label
from housingsim.report.page import Report, Table
from housingsim.scenarios.model import Scenario


def assignment_report(
    scenario: Scenario, assigned: pd.DataFrame, min_count: int, warnings: Sequence[Notice] = ()
) -> Report:
    """How many people join each queue. The files and the JSON have a row for each person."""
    rows = assigned.astype(object).where(assigned.notna(), None).to_dict("records")
    people = [
        {key: row[key] for key in ("cohort", "queue", "eligible")}
        | {"priority": {resource: row[PRIORITY + resource] for resource in scenario.resources}}
        for row in rows
    ]
    counts = assigned.fillna({"queue": words.UNKNOWN}).groupby(["queue", "eligible"]).size()
    shown = hide_small(counts.tolist(), 0 if scenario.synthetic else min_count)
    given = "a queue" if assigned["queue"].notna().all() else "a priority for each resource"
    return Report(
        title=f"Queues for new people: {scenario.name}",
        headline=f"Each of the {len(people):,} people has {given}. Nobody has been offered a unit.",
        answer=[
            "A free unit goes to the eligible person with the highest priority for it, and among "
            "equals to whoever has waited longest. With --out, assignments.csv has a row for each "
            "person, in the order of your table."
        ],
        summary=Table(
            "People by queue and eligibility.",
            ["Queue", "Eligible for", "People"],
            [
                [queue_label(scenario, queue), ", ".join(eligible) or "nothing", words.count(count)]
                for (queue, eligible), count in zip(counts.index, shown, strict=True)
            ],
            text_columns=2,
        ),
        warnings=tuple(warnings),
        synthetic=scenario.synthetic,
        private=True,
        results={"people": people},
        tables={"assignments": [{"row": row, **each} for row, each in enumerate(rows, 1)]},
    )
