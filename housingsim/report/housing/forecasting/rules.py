"""Today's practice as the records show it, and what each rule that was tried means."""

import math

from housingsim.report import words
from housingsim.report.housing.forecasting import labels
from housingsim.report.housing.forecasting.offers import describe_policy
from housingsim.report.page import Block, Bullets, Section, Table
from housingsim.twin.results import TODAY, Forecast, GroupOdds

_MEANINGS = {
    TODAY: "What the records show was really done, which may differ from the written rules.",
    "fcfs": "First come, first served: each unit goes to whoever has waited longest.",
    "highest-score": "Each unit goes to the highest score, and among equals to the longest wait.",
    "cut-scores": "Each resource is kept for one band of scores, and goes to the longest wait in "
    "that band.",
    "cut-scores-nested": "People may get the resource of their own band of scores, or of any band "
    "below it. The longest wait goes first.",
}


def practice_section(forecast: Forecast) -> Section:
    """Who gets each resource today, and each group's odds against like people."""
    practice = forecast.practice
    blocks: list[Block] = [
        "This is read from who got each unit, among all who were waiting on that day.",
        Bullets(
            [
                text if name in text else f"{name}: {text}"
                for name, text in practice.resources.items()
            ]
        ),
        *filter(None, [practice.summary]),
    ]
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
    return Section("Today's practice", blocks)


def meanings_section(forecast: Forecast) -> Section:
    """Each policy in plain words, with the name that it has in the files."""
    rows = [row for name in forecast.policies for row in _meaning(forecast, name)]
    caption = "A name in brackets is the one that the rule has in the files."
    table = Table(caption, ["Rule", "Who gets a unit"], rows, text_columns=2)
    return Section("What each rule means", [table])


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


def _meaning(forecast: Forecast, name: str) -> list[list[str]]:
    options, scenario = forecast.options, forecast.scenario
    if name in options.rules or name not in _MEANINGS:
        policy = scenario.policies.get(name) or options.rules[name]
        return [[name, statement] for statement in describe_policy(policy, scenario)]
    meaning = _MEANINGS[name]
    if name == "cut-scores" and options.cut_scores:
        bands = [
            f"from {cut:g}, {'nothing' if resource == scenario.baseline else resource}"
            for resource, cut in sorted(options.cut_scores.items(), key=lambda band: band[1])
        ]
        meaning += f" By score: {'; '.join(bands)}. Someone with no score is in no band."
        banded = {resource.casefold() for resource in options.cut_scores}
        if free := [r for r in forecast.observed.resources if r.casefold() not in banded]:
            meaning += f" Anyone may get {words.listing(free, 'or')}."
    return [[f"{labels.rule_label(forecast, name)} ({name})", meaning]]
