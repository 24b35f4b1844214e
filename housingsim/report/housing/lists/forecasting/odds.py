"""Each group's odds of getting a unit today, against people who are otherwise alike."""

import math

from housingsim.report import words
from housingsim.report.page import Block, Section, Table
from housingsim.twin.results import Forecast, GroupOdds


def odds_blocks(forecast: Forecast) -> list[Block]:
    """Whether any group is passed over, and the odds that show it."""
    practice = forecast.practice
    blocks: list[Block] = [*filter(None, [practice.summary])]
    overall = [each for each in practice.groups if each.resource is None]
    by_resource = [each for each in practice.groups if each.resource is not None]
    if overall:
        caption = (
            "A group's odds of getting a unit, against people of the largest group who are alike "
            "in the records and have waited as long. 1 is even, and 0.5 is half the odds. A gap "
            "does not show its cause: the records may lack something that staff knew."
        )
        blocks.append(_odds_table(caption, overall))
    if by_resource:
        table = _odds_table("The odds of getting each resource. 1 is even.", by_resource)
        blocks.append(Section("The odds by resource", [table]))
    return blocks


def _odds_table(caption: str, odds: list[GroupOdds]) -> Table:
    rows = [
        [
            f"{each.attribute}: {each.group}",
            each.against,
            each.resource or "Any",
            _finding(each),
            _odds(each),
        ]
        for each in odds
    ]
    header = ["Group", "Against", "Resource", "Finding", "Odds"]
    return Table(caption, header, rows, text_columns=4, stacked=True)


def _odds(group: GroupOdds) -> str:
    odds = group.odds
    if not math.isfinite(odds.estimate + odds.low + odds.high):
        return words.UNKNOWN
    return f"{odds.estimate:,.2f} ({odds.low:,.2f}–{odds.high:,.2f})"


def _finding(group: GroupOdds) -> str:
    if group.passed_over:
        return "✗ Passed over"
    if group.odds.high < 1:
        return "Lower, but with so many comparisons it may be chance"
    if group.odds.low > 1:
        return "Higher"
    return "No clear gap" if math.isfinite(group.odds.estimate) else "Too few to tell"
