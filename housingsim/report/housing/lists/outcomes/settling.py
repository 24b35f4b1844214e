"""What would settle whether another rule gains, where the records do not show that it does."""

import math

from housingsim.report import words
from housingsim.report.page import Block, Bullets, Section, Table
from housingsim.study.lists.settling import Lottery, Settling
from housingsim.study.lists.study import ListStudy

_HOW_TO_RUN_IT = (
    "Near-equals are people with the same score who arrive one after another (with no score, any "
    "who do). From every two, three or four of them, draw one by lot for a second list. Split "
    "those already waiting in the same way.",
    "Give that list every second, third or fourth unit of each kind, by the rule on trial. Run the "
    "other list as today. Everyone has the same chance of each list, and no unit is withdrawn.",
    "The newcomers of the first months are the ones compared, and lots go on until their waits "
    "have ended. Find out how every one of them fared a year after their wait, those who left "
    "included. Each one who is lost makes the answer later and less sure.",
    "On one date, fixed beforehand, take the difference between the two lists' mean outcomes. "
    "Average it with any gain estimated here, weighting each by one over its variance.",
)


def settling_in_words(study: ListStudy) -> list[str]:
    """A paragraph on what would settle it, or none if there is nothing to settle."""
    settling = study.settling
    if settling is None:
        return []
    worthwhile = _gain(study, settling.worthwhile_gain)
    if settling.remedy == "ruled-out":
        return [
            "No lottery is called for: the records already rule out that the designed rule gains "
            f"as much as {worthwhile}, which is taken as the least worth a change."
        ]
    if settling.remedy == "follow-up":
        return [
            "What is needed is follow-up, and not a lottery. The records are numerous enough, "
            "but the verdict turns on those who left with no known destination. Find out how a "
            "random sample of them fared, and run the study again."
        ]
    best = min(
        settling.lotteries,
        key=lambda each: (each.months_to_answer or math.inf, each.detectable_in_ten_years),
    )
    reach = _reach(study, settling, best)
    if settling.remedy == "outcomes-first":
        return [
            "To learn whether another rule would do better, first record a yes-or-no outcome a "
            f"year after each wait ends, for those who leave as well as those placed. {reach}"
        ]
    cost = (
        f" Meanwhile the mean wait of those placed would be about {words.whole(best.mean_wait)} "
        f"days, against {words.whole(settling.mean_wait_today or 0)} without it."
    )
    alone = (
        f" With no lottery, roughly {settling.months_without_lottery} more months of ordinary "
        "records would give an 80% chance, but would rest wholly on the assumption that nothing "
        "unrecorded steers who is placed."
    )
    some = settling.remedy == "lottery"
    return [reach + cost * some + alone * bool(settling.months_without_lottery)]


def settling_sections(study: ListStudy) -> list[Section]:
    """The remedy, with the lotteries that were tried on the twin and how to run one."""
    settling = study.settling
    if settling is None:
        return []
    blocks: list[Block] = [*settling_in_words(study)]
    if study.evidence and settling.lotteries:
        blocks.append(_lotteries_table(study, settling))
    if settling.lotteries:
        blocks += ["How such a lottery is run:", Bullets(_HOW_TO_RUN_IT)]
    return [Section("What would settle it?", blocks)]


def _reach(study: ListStudy, settling: Settling, best: Lottery) -> str:
    size = _gain(study, settling.gain_to_detect or 0)
    if settling.gain_to_detect == settling.worthwhile_gain:
        size += " (taken as the least worth a change)"
    if best.months_of_lots:
        return (
            f"A lottery could settle it. Give {best.share:.0%} of the units, by the rule on "
            f"trial, to {best.share:.0%} of newcomers, drawn by lot among near-equals for "
            f"{best.months_of_lots} months. A true gain of {size} would have an 80% chance of "
            f"being shown {best.months_to_answer} months from the start."
        )
    never = (
        "No lottery on this list alone would have an 80% chance of showing a gain of "
        f"{size} within ten years."
    )
    if math.isinf(best.detectable_in_ten_years):
        return never
    return (
        f"{never} With {best.share:.0%} of the units, the least it could show by then is "
        f"{_gain(study, best.detectable_in_ten_years)}. Communities that ran one together would "
        "learn sooner."
    )


def _lotteries_table(study: ListStudy, settling: Settling) -> Table:
    def months(count: int | None) -> str:
        return str(count) if count else "too many"

    return Table(
        f"Lotteries tried on the twin, for an 80% chance of showing a gain of "
        f"{_gain(study, settling.gain_to_detect or 0)} within ten years, when pooled with the "
        "records already held. The answer comes after the last waits and a year of follow-up. "
        "Waits are rough means for those placed, in days; with no lottery the mean is "
        f"{words.whole(settling.mean_wait_today or 0)}.",
        [
            *("Share of units", "Months of newcomers", "Months of lots", "Months to the answer"),
            *("Least gain shown in ten years", "Wait, both lists", "Wait, second list"),
        ],
        [
            [
                f"{each.share:.0%}",
                months(each.months_of_newcomers),
                months(each.months_of_lots),
                months(each.months_to_answer),
                _gain(study, each.detectable_in_ten_years)
                if math.isfinite(each.detectable_in_ten_years)
                else "none",
                words.whole(each.mean_wait),
                words.whole(each.mean_wait_on_trial_list),
            ]
            for each in settling.lotteries
        ],
    )


def _gain(study: ListStudy, gain: float) -> str:
    if study.evidence is None or study.evidence.comparison.sample.binary:
        return f"{100 * gain:.1f} in 100 arrivals"
    return f"{words.number(gain)} for each arrival"
