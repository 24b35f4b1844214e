"""The checks on a list's effects, in plain words."""

from housingsim.estimate.confounding import Sensitivity
from housingsim.estimate.lists.checks import MUCH_EXTRAPOLATED
from housingsim.estimate.lists.evidence import Evidence
from housingsim.report import words
from housingsim.report.page import Block, Bullets, Section, Table


def checks_section(evidence: Evidence, *more: Block) -> Section:
    """Extrapolation, the placebo, balance and hidden confounding. `more` blocks follow."""
    hidden = [
        confounding_in_words(f"the effect of {name}", checks.confounding)
        for name, checks in evidence.checks.items()
    ]
    blocks: list[Block] = [
        _checks_table(evidence),
        *([_balance_table(evidence)] if any(c.balance for c in evidence.checks.values()) else []),
        "No check can rule out that staff chose people for reasons that the records lack. A hidden "
        "reason's strength is the share that it explains of what is left unexplained, both in who "
        "is placed and in outcomes.",
        Bullets(hidden),
        *more,
    ]
    return Section("How far the effects can be trusted", blocks, folded=True)


def confounding_in_words(what: str, sensitivity: Sensitivity) -> str:
    """How strong a hidden reason for choosing people would have to be to explain `what`."""
    if not sensitivity.to_include_zero:
        return f"Chance alone could explain {what}, without any hidden reason."
    text = (
        f"A hidden reason of strength {words.percent(sensitivity.to_include_zero)} would leave "
        f"{what} unclear, and one of {words.percent(sensitivity.to_erase)} would erase it."
    )
    if known := sensitivity.yardstick:
        text += f" The strongest recorded one, {known.column}, has {words.percent(known.strength)}."
    return text


def _checks_table(evidence: Evidence) -> Table:
    return Table(
        "Where next to nobody like a recipient is left waiting, the comparison rests on a model "
        f"alone; over {MUCH_EXTRAPOLATED:.0%} is a concern. A pretend unit, given to people who "
        "were as likely to be placed but were not, should have no effect.",
        ["Resource", "Rests on a model", "Effect of a pretend unit", "Pretend unit"],
        [
            [
                name,
                words.percent(checks.extrapolated),
                words.estimate(checks.placebo, signed=True),
                "passed" if checks.placebo_passed else "failed",
            ]
            for name, checks in evidence.checks.items()
        ],
    )


def _balance_table(evidence: Evidence) -> Table:
    return Table(
        "Balance: how far each resource's recipients are from other people, in standard "
        "deviations. The last column should be near zero.",
        ["Resource", "Column", "From those who left", "From those compared with"],
        [
            [name, column, *(words.number(gap, signed=True) for gap in (gaps.before, gaps.after))]
            for name, checks in evidence.checks.items()
            for column, gaps in checks.balance.items()
        ],
        text_columns=2,
    )
