"""Today's practice as the records show it, and what each rule that was tried means."""

from housingsim.report import words
from housingsim.report.housing.lists.forecasting import labels, offers
from housingsim.report.page import Bullets, Section, Table
from housingsim.twin.results import TODAY, Forecast

_MEANINGS = {
    TODAY: "What the records show was really done, which may differ from the written rules.",
    "fcfs": "First come, first served: each unit goes to whoever has waited longest.",
    "highest-score": "Each unit goes to the highest score, and among equals to the longest wait.",
    "cut-scores": "Each resource is kept for one band of scores, and goes to the longest wait in "
    "that band.",
    "cut-scores-nested": "People may get the resource of their own band of scores, or of any band "
    "below it. The longest wait goes first.",
}


def meanings_section(forecast: Forecast) -> Section:
    """Each policy in plain words with its name in the files, and who gets each resource today."""
    rows = [row for name in forecast.policies for row in _meaning(forecast, name)]
    caption = "A name in brackets is the one that the rule has in the files."
    table = Table(caption, ["Rule", "Who gets a unit"], rows, text_columns=2)
    practice = [
        text if name in text else f"{name}: {text}"
        for name, text in forecast.practice.resources.items()
    ]
    today = "Today's practice is read from who got each unit, among all who were waiting that day:"
    return Section("What each rule means", [table, today, Bullets(practice)], folded=True)


def _meaning(forecast: Forecast, name: str) -> list[list[str]]:
    options, scenario = forecast.options, forecast.scenario
    if policy := options.rules.get(name):
        reach = offers.reach_in_words(forecast, policy, "this rule", in_a_plan=False)
        return [[name, each] for each in (reach, *offers.describe_offers(policy, scenario))]
    meaning = _MEANINGS[name]
    if name == "cut-scores" and options.cut_scores:
        bands = [
            f"from {cut:g}, {'nothing' if resource == scenario.baseline else resource}"
            for resource, cut in sorted(options.cut_scores.items(), key=lambda band: band[1])
        ]
        meaning += f" By score: {'; '.join(bands)}. Someone with no score is in no band."
        banded = {resource.casefold() for resource in options.cut_scores}
        if free := [r for r in forecast.observed.resources if r.casefold() not in banded]:
            meaning += f" Anyone may get {words.listing(free, 'or')}, first come, first served."
    return [[f"{labels.rule_label(forecast, name)} ({name})", meaning]]
