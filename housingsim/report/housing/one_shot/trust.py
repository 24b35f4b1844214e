"""The section of a study's report on how far to trust it."""

import math

from housingsim.estimate.confounding import Sensitivity
from housingsim.estimate.one_shot.checks.placebo import MOST_FALSE_FINDINGS, SHUFFLES
from housingsim.estimate.one_shot.checks.variation import LEVEL, Variation
from housingsim.estimate.power import POWER, RecordsNeeded
from housingsim.report import words
from housingsim.report.page import Block, Section, Table
from housingsim.study.one_shot.scrutiny import Checks
from housingsim.study.one_shot.study import Study


def trust_sections(study: Study) -> list[Section]:
    """The checks in plain words, unless they were skipped."""
    if (checks := study.checks) is None:
        return []
    blocks: list[Block] = [
        _variation(checks.variation),
        *_cuts(checks),
        *_eligibility(study, checks),
        *([more_records(checks.records_needed)] if checks.records_needed else []),
        *([_confounding(checks.confounding)] if checks.confounding else []),
        _placebos(checks),
    ]
    return [Section("How far to trust this", blocks)]


def more_records(needed: RecordsNeeded) -> str:
    """What it would take to settle whether the design gains."""
    chance = f"an {POWER:.0%} chance of showing it"
    if needed.if_as_estimated is not None:
        count = _roughly(needed.if_as_estimated)
        return (
            f"If the true gain is what the held-out records suggest, {count} more records, all "
            f"used to test these same rules, would give {chance}. Half that gain would take over "
            "four times as many, and there may be no gain at all."
        )
    text = "The held-out records lean against the design, so more of them may never show a gain."
    if needed.prediction_ruled_out:
        return f"{text} They already rule out one as large as the model predicted."
    if needed.if_as_predicted:
        return (
            f"{text} If the model's prediction is right after all, "
            f"{_roughly(needed.if_as_predicted)} more, all used to test these same rules, would "
            f"give {chance}."
        )
    return text


def _roughly(count: int) -> str:
    return "over a million" if count > 10**6 else f"roughly {float(f'{count:.2g}'):,.0f}"


def _p(value: float) -> str:
    if math.isnan(value):
        return "no test"
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _variation(variation: Variation) -> str:
    if math.isnan(variation.p_value):
        return "Do effects vary from person to person? These records allow no test of it."
    each = "; ".join(f"{name}: {_p(p)}" for name, p in variation.p_values.items())
    answer = (
        "Yes: they differ by more than chance along the columns that queues are built from"
        if variation.p_value < LEVEL
        else "That is not shown: one effect for everyone fits these records, though they may be "
        "too few to reveal a difference"
    )
    together = f"; together: {_p(variation.p_value)}" * (len(variation.p_values) > 1)
    return f"Do effects vary from person to person? {answer} ({each}{together})."


def _cuts(checks: Checks) -> list[Block]:
    if not checks.cuts:
        return []
    count = checks.resamples
    return [
        Table(
            f"Would other records give the same queues? They were learned again on {count} random "
            "halves of the people. A half finds fewer cuts than the whole would, and more "
            "--resamples give steadier counts.",
            ["Cut", "Same cut", "Any cut in that column"],
            [
                [each.cut, f"{each.same_cut} of {count}", f"{each.same_column} of {count}"]
                for each in checks.cuts
            ],
        )
    ]


def _eligibility(study: Study, checks: Checks) -> list[Block]:
    if not checks.eligibility:
        return [
            "Eligibility was not compared over resamples: the design's requirements name queues "
            "or cohorts, which each resample draws anew, or no resample could meet them."
        ]
    cells = {
        (each.queue, each.resource): {0.0: "no", 1.0: "yes"}.get(each.designed, "some")
        + f" ({each.agreement:.0%})"
        for each in checks.eligibility
    }
    resources = list(study.scenario.resources)
    return [
        Table(
            "Would they give the same rules? Whether each queue is eligible, and in brackets how "
            f"often the designs for {checks.redesigns} halves agree, person by person. The halves "
            "share one outcome model, so new records would agree less.",
            ["Queue", "Rule", *resources],
            [
                [name, queue.rule, *(cells.get((name, r), words.UNKNOWN) for r in resources)]
                for name, queue in study.learned.queues.items()
            ],
            text_columns=2,
        )
    ]


def _share(strength: float) -> str:
    return "under 0.1%" if strength < 0.001 else words.percent(strength)


def _confounding(hidden: Sensitivity) -> str:
    question = "Could something unrecorded explain the gain?"
    if not hidden.to_erase:
        return f"{question} The held-out records show no gain to explain."
    text = (
        f"{question} To erase the held-out estimate, it would have to explain "
        f"{_share(hidden.to_erase)} of what the recorded columns leave unexplained, both in "
        "outcomes and in who got what. "
    )
    text += (
        f"At {_share(hidden.to_include_zero)}, the interval could include zero."
        if hidden.to_include_zero
        else "The interval includes zero even with nothing hidden."
    )
    if yardstick := hidden.yardstick:
        text += (
            f" For scale, the strongest column that is only adjusted for, {yardstick.column}, "
            f"explains {_share(yardstick.strength)}. What is unrecorded may well be stronger."
        )
    return text


def _placebos(checks: Checks) -> Table:
    placebos = {f"Effect of {name}": each for name, each in checks.placebo_effects.items()}
    if checks.placebo_gain:
        placebos["Held-out gain over fcfs"] = checks.placebo_gain
    return Table(
        f"Does the method find what is not there? Resources were shuffled {SHUFFLES} times among "
        "similar people, so every estimate should vanish. Chance alone gives about 5 false "
        f"findings, and over {MOST_FALSE_FINDINGS} fails. Passing does not rule out hidden "
        "confounding.",
        ["Estimate", "Shuffled (middle 95%)", "False findings", "Check"],
        [
            [
                name,
                words.with_interval(each.mean, each.spread, signed=True),
                f"{each.false_findings} of {each.shuffles}",
                "passed" if each.passed else "failed",
            ]
            for name, each in placebos.items()
        ],
    )
