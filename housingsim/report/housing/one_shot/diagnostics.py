"""The checks behind the estimates: overlap, balance, and the choice and calibration of models."""

import math

from housingsim.estimate.one_shot.diagnostics import Diagnostics
from housingsim.estimate.one_shot.learned import Learned
from housingsim.report import words
from housingsim.report.page import Block, Section, Table
from housingsim.report.plots import Point, dot_plot, line_plot

_COVARIATES_SHOWN = 15


def diagnostics_section(learned: Learned) -> Section:
    """Overlap in the open, and the rest folded."""
    diagnostics = learned.diagnostics
    return Section(
        "Checks on the estimates",
        [
            *_overlap(learned),
            Section("Balance before and after weighting", [_balance(diagnostics)]),
            Section("The models, and how well they are calibrated", _models(diagnostics)),
            *_risk_scores(learned),
        ],
    )


def _overlap(learned: Learned) -> list[Block]:
    diagnostics = learned.diagnostics
    chances = {
        resource: {
            f"{queue}: {learned.queues[queue].rule}": Point(found[1], (found[0], found[2]))
            for queue, each in diagnostics.propensity_quantiles.items()
            if (found := each.get(resource))
        }
        for resource in learned.scenario.resources
    }
    floors = words.listing(f"{p:.2%} for {r}" for r, p in diagnostics.propensity_floor.items())
    table = Table(
        "Effective recipients are what the recipients are worth once weighted to stand for the "
        f"whole queue. Nobody is dropped, but chances are raised to a floor of {floors}.",
        ["Queue", "Resource", "Evidence", "Recipients", "Effective", "Raised to the floor"],
        [
            [
                queue,
                resource,
                "yes" if each.is_evidence else "next to none",
                words.count(each.recipients),
                words.count(None if each.recipients is None else round(each.effective_recipients)),
                words.percent(each.trimmed_share),
            ]
            for queue, overlaps in diagnostics.overlap.items()
            for resource, each in overlaps.items()
        ],
        text_columns=3,
    )
    caption = (
        "Overlap: the chance that people had of each resource, as the median and the 5th to 95th "
        "percentile. Near zero, the records say little about that resource."
    )
    return [
        dot_plot(caption, chances, "chance of the resource in the records", reference=0),
        Section("Effective sample sizes and trimming", [table]),
    ]


def _balance(diagnostics: Diagnostics) -> Block:
    known = {
        name: [each for each in gaps.values() if not math.isnan(each.before)]
        for name, gaps in diagnostics.balance.items()
    }
    worst = {
        name: [max(abs(getattr(each, when)) for each in gaps) for when in ("before", "after")]
        for name, gaps in known.items()
        if gaps
    }
    hides = any(len(known[name]) < len(gaps) for name, gaps in diagnostics.balance.items())
    note = " Gaps from which a small count would follow are left out." * hides
    if not worst:
        return note.strip()
    shown = sorted(worst, key=lambda name: -max(worst[name]))[:_COVARIATES_SHOWN]
    return dot_plot(
        "The largest gap between any resource's recipients and everyone. Under 0.1 is good." + note,
        {
            when: {name: Point(worst[name][at]) for name in shown}
            for at, when in enumerate(("before weighting", "after weighting"))
        },
        "standardised difference",
        reference=0.1,
    )


def _models(diagnostics: Diagnostics) -> list[Block]:
    blocks: list[Block] = [
        Table(
            "Cross-validated log loss, or squared error for a continuous outcome; lower is better. "
            "The best smooth and the best flexible candidate are blended.",
            ["Model of", "Candidate", "Loss", "Weight"],
            [
                [model, name, f"{loss:.4g}", f"{choice.weights.get(name, 0):.0%}"]
                for model, choice in diagnostics.models.items()
                for name, loss in choice.losses.items()
            ],
            text_columns=2,
        )
    ]
    for model, by_resource in diagnostics.calibration.items():
        curves = {name: (each.predicted, each.observed) for name, each in by_resource.items()}
        ends = [f(f(x) for x, _ in curves.values()) for f in (min, max)]
        caption = f"Reliability of the {model} model, on people it was not fitted to."
        series = {**curves, "perfect": (ends, ends)}
        blocks.append(line_plot(caption, series, ("predicted", "observed"), markers=True))
    rows = [
        [model, name, words.number(each.slope), words.number(each.group_p_value)]
        for model, by_resource in diagnostics.calibration.items()
        for name, each in by_resource.items()
    ]
    caption = (
        "What happened, regressed on the prediction. The slope should be near 1. A small p-value "
        "means that predictions run high or low for some protected group."
    )
    blocks.append(Table(caption, ["Model of", "Resource", "Slope", "Groups (p)"], rows, 2))
    if math.isfinite(diagnostics.weekly_dispersion):
        blocks.append(
            f"Weekly arrivals have {diagnostics.weekly_dispersion:.2f} times the variance of the "
            "steady Poisson stream that the formulas assume."
        )
    return blocks


def _risk_scores(learned: Learned) -> list[Block]:
    scores = {name: column for name, column in learned.scenario.columns.items() if column.terms}
    if not scores:
        return []
    terms = next(iter(scores.values())).terms
    rows = [["start from", *(f"{column.base:g}" for column in scores.values())]]
    for at, term in enumerate(terms):
        label = (
            f"if {term.column} is {term.equals}" if term.equals else f"for each 1 of {term.column}"
        )
        rows.append([label, *(f"{column.terms[at].points:+g}" for column in scores.values())])
    return [Section("The risk scores", [Table("Add up each column.", ["Points", *scores], rows)])]
