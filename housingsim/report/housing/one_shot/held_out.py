"""How a study's policies fare on records that played no part in choosing them."""

from housingsim.report import words
from housingsim.report.page import Block, Rows, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.scenarios.groups import attribute_names
from housingsim.study.policies import Study

_ESTIMATORS = {
    "dr": "Doubly robust",
    "dm": "Outcome model",
    "ipw": "Weighting",
    "ct": "Queue model",
}


def held_out_blocks(study: Study) -> list[Block]:
    """Outcomes by policy, by estimator and by group."""
    held_out, outcome = study.held_out, study.learned.options.outcome
    truth = study.truth.values if study.truth else {}
    points = {
        name: Point(each.dr.estimate, each.dr.interval, truth.get(name, float("nan")))
        for name, each in held_out.items()
    }
    blocks: list[Block] = [
        dot_plot(
            "Each policy's outcome on held-out records, with 95% intervals. The policies share "
            "most of their error, so judge a difference by the paired figures at the top.",
            {"estimate": points},
            f"mean {outcome}",
        ),
        Table(
            "Four estimates of each outcome. Where they disagree, trust all of them less.",
            ["Policy", *_ESTIMATORS.values()],
            [
                [name, *(words.estimate(getattr(each, key)) for key in _ESTIMATORS)]
                for name, each in held_out.items()
            ],
        ),
    ]
    for attribute in attribute_names(study.scenario):
        series = {
            name: {
                group: Point(value.dr.estimate, value.dr.interval)
                for group, value in each.groups[attribute].items()
            }
            for name, each in held_out.items()
        }
        caption = f"Outcomes by {attribute} on held-out records, with 95% intervals."
        blocks.append(dot_plot(caption, series, f"mean {outcome}"))
    return blocks


def held_out_tables(study: Study) -> dict[str, Rows]:
    """Every held-out estimate, a row each."""
    rows = []
    for name, each in study.held_out.items():
        measures = (*_ESTIMATORS, "gain_over_fcfs", "gain_over_today")
        estimates = [("everyone", key, getattr(each, key)) for key in measures]
        for attribute, groups in each.groups.items():
            estimates += [
                (f"{attribute}: {group}", key, getattr(found, key))
                for group, found in groups.items()
                for key in measures
            ]
        rows += [
            {"policy": name, "who": who, "measure": key, "estimate": value.estimate, "se": value.se}
            for who, key, value in estimates
        ]
    return {"held_out": rows}
