"""How a study's policies fare on records that played no part in choosing them."""

from housingsim.optimize.result import DESIGNED
from housingsim.report import words
from housingsim.report.housing.one_shot.outcome import (
    outcome_words,
)
from housingsim.report.housing.wording import (
    policy_label,
)
from housingsim.report.page import Block, Rows, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.scenarios.groups import attribute_names
from housingsim.study.one_shot.study import Study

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
            "Each policy's outcome on the records set aside, with 95% intervals. The policies "
            "share most of their error, so judge a difference by the table below.",
            {"estimate": points},
            f"mean {outcome}",
        ),
        _gains(study),
        Table(
            "Four estimates of each outcome. Where they disagree, trust all of them less.",
            ["Policy", *_ESTIMATORS.values()],
            [
                [name, *(words.estimate(getattr(each, key)) for key in _ESTIMATORS)]
                for name, each in held_out.items()
            ],
            stacked=True,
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
        caption = f"Outcomes by {attribute} on the records set aside, with 95% intervals."
        blocks.append(dot_plot(caption, series, f"mean {outcome}"))
    return blocks


def _gains(study: Study) -> Table:
    outcome, policies = outcome_words(study.learned), study.analysis.policies
    gains = study.held_out[DESIGNED].gain_over
    return Table(
        f"{outcome.heading}: the change from each policy to the designed rules. The model's "
        "prediction flatters the design, which was fitted to it.",
        ["In place of", "In the records set aside", "As the model predicted"],
        [
            [
                policy_label(study.scenario, name),
                outcome.cell(gains[name].estimate, gains[name].interval, signed=True),
                outcome.cell(policies[DESIGNED].value - each.value, signed=True),
            ]
            for name, each in policies.items()
            if name != DESIGNED
        ],
        stacked=True,
    )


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
