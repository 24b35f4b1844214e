"""The report of `stress`."""

import math
from collections.abc import Callable
from typing import Any

from housingsim.report import words
from housingsim.report.heat_map import Tile, heat_map
from housingsim.report.housing.lists.people_and_days import columns
from housingsim.report.housing.lists.stress import list_answers, list_blocks, list_summary
from housingsim.report.housing.scenario_themes import SCENARIO_THEMES
from housingsim.report.housing.wording import (
    OutcomeWords,
    policy_label,
    policy_phrase,
    short_label,
    today_first,
)
from housingsim.report.page import Block, Bullets, Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.leaving import people_leave
from housingsim.stress.breaking import SEARCH_LIMIT
from housingsim.stress.results import BreakingPoint, Cell, PolicyStress, Response, Stress
from housingsim.stress.shocks import Shock, need_is_scored

_MOST_ROWS = 30


def stress_report(stress: Stress) -> Report:
    """Each policy's breaking points, worst case and regret."""
    shown, note = _cells_shown(stress)
    if stress.simulated and (limits := stress.simulated.on_list):
        headline, *answer = list_answers(stress, limits, _label)
        summary, by_shock = list_summary(stress), list_blocks(stress, limits, shown, _label)
    else:
        headline, answer = _headline(stress), [*_most_robust(stress), _method(stress)]
        summary, by_shock = _summary(stress), _heat_maps(stress, shown)
    return Report(
        title=f"Stress test: {stress.scenario.name}",
        headline=headline,
        answer=answer,
        summary=summary,
        sections=[
            Section("Shock by shock", [*note, *by_shock]),
            Section("How much each policy can take", [_breaking_points(stress)]),
            Section("Worst cases", [_worst_cases(stress)]),
            Section("What the shocks are", [_assumptions(stress)]),
        ],
        warnings=stress.warnings,
        themes=SCENARIO_THEMES,
        synthetic=stress.scenario.synthetic,
        results=fields_of(stress),
        tables={"stress_cells": _cell_rows(stress), "breaking_points": _point_rows(stress)},
    )


def _headline(stress: Stress) -> str:
    """How today's practice, or else the first policy, fares as it is and at worst."""
    name = today_first(stress.policies)[0]
    policy, usual = stress.policies[name], stress.cells[0].policies[name]
    worst = stress.cells[policy.worst_unmatched_cell]
    text = (
        f"Under {policy_phrase(stress.scenario, name)}, the list copes with {policy.cells_held:,} "
        f"of the {len(stress.cells):,} cases tried."
    )
    at_worst, as_it_is = (
        words.whole(round(1000 * each.unmatched_share, 0)) for each in (worst.policies[name], usual)
    )
    if at_worst == as_it_is:
        return f"{text} At worst, {at_worst} of every 1,000 people go unplaced."
    return (
        f"{text} In the worst ({_label(worst.shock)}), {at_worst} of every 1,000 people go "
        f"unplaced instead of {as_it_is}."
    )


def _most_robust(stress: Stress) -> list[str]:
    if (best := stress.most_robust) is None:
        return ["No policy copes with any case, even the one with no shock."]
    if len(stress.policies) == 1:
        return []
    text = (
        f"No policy clearly copes more often than {policy_phrase(stress.scenario, best)}: "
        f"{stress.policies[best].cells_held:,} of the {len(stress.cells):,} cases."
    )
    if len(stress.contenders) > 1:
        text += f" In all, {len(stress.contenders)} policies cope about as often"
        text += "; none has a smaller worst gap." if stress.scenario.has_outcomes else "."
    return [text]


def _method(stress: Stress) -> str:
    if (run := stress.simulated) is None:
        return (
            "A case is one lasting shock. A policy copes with it if no waiting list grows without "
            "end. The figures are exact, and for the long run."
        )
    start = f"after a warm-up of {run.warmup:,.0f}" if run.warmup else "from today's list"
    limit = f"more than {100 * run.max_unmatched:g}% of arrivals go unplaced"
    if people_leave(stress.scenario):
        breaking = (
            "People leave here, so a shortage shows as people lost and not as an endless list. A "
            f"policy breaks when {limit}, having left or being still on the list at the end, or "
            "when any who never leave outnumber their units."
        )
    else:
        breaking = f"A policy breaks when people outnumber their units, or {limit} by the end."
    scenario = stress.scenario
    if scenario.resources[scenario.baseline].unlimited:
        breaking += f" People who get only {scenario.baseline} count as unplaced."
    return (
        f"These figures are simulated: {run.replications:,} runs of {run.days:,.0f} days {start}, "
        f"on the same arrivals for all policies, with 95% intervals. A case is a shock. {breaking}"
    )


def _summary(stress: Stress) -> Table:
    rows, outcomes = [], stress.scenario.has_outcomes
    for name in today_first(stress.policies):
        policy = stress.policies[name]
        worst = stress.cells[policy.worst_value_cell].policies[name]
        rows.append(
            [
                policy_label(stress.scenario, name),
                f"{policy.cells_held:,} of {len(stress.cells):,}",
                _factor(stress, policy.demand),
                *_figures(stress, worst),
                *[_regret(stress, name)] * outcomes,
            ]
        )
    return Table(
        "Room is how far arrivals can rise, or must fall, for the policy to cope. Outcomes and the "
        "share never placed are at their worst. The gap is to the best policy, where both cope."
        if outcomes
        else "Room is how far arrivals can rise, or must fall, for the policy to cope. The wait is "
        "that of the people placed, in the case where most are never placed.",
        [
            *("Policy", "Copes with", "Room to grow"),
            *(
                _first_heading(stress),
                "Never placed",
                *["Worst gap"] * outcomes,
            ),
        ],
        rows,
        stacked=True,
    )


def _first_heading(stress: Stress) -> str:
    """The heading of the first of `_figures`."""
    scenario = stress.scenario
    return OutcomeWords.of(scenario).heading if scenario.has_outcomes else "Average wait (days)"


def _breaking_points(stress: Stress) -> Table:
    caption = (
        "One thing changes at a time. A policy breaks with more arrivals than this, or less "
        "supply. A fall in arrivals, or a rise in supply, is what it needs in order to cope."
    )
    if stress.simulated:
        caption += " In brackets are the nearest changes tried whose verdict was beyond chance."
    rows = [
        [
            short_label(stress.scenario, name),
            "arrivals" if axis == "demand" else axis,
            _bottleneck(stress, point),
            _factor(stress, point),
        ]
        for name, policy in stress.policies.items()
        for axis, point in _points(policy).items()
    ]
    return Table(
        caption, ["Policy", "Change in", "Runs short first", "Breaks at"], rows, 3, stacked=True
    )


def _worst_cases(stress: Stress) -> Table:
    cells, outcomes = stress.cells, stress.scenario.has_outcomes
    rows = [
        [
            short_label(stress.scenario, name),
            measure,
            _label(cells[at].shock),
            *_figures(stress, cells[at].policies[name]),
        ]
        for name, policy in stress.policies.items()
        for measure, at in (
            ("outcome", policy.worst_value_cell if outcomes else None),
            ("never placed", policy.worst_unmatched_cell),
            ("gap to the best", policy.worst_regret_cell),
        )
        if at is not None
    ]
    header = [
        "Policy",
        "Worst for",
        "Shock",
        _first_heading(stress),
        "Never placed",
    ]
    return Table(
        "The worst of the shocks tried; others may be worse.", header, rows, 3, stacked=True
    )


def _cells_shown(stress: Stress) -> tuple[list[Cell], list[Block]]:
    """As many cells as a page has room for, and a note if that is not all."""
    cells, blocks = list(stress.cells), list[Block]()
    if len(cells) > _MOST_ROWS:
        blocks.append(
            f"Of {len(cells):,} cases, the maps show {_MOST_ROWS} spread evenly from the fewest "
            "people unplaced to the most. All are in stress_cells.csv."
        )
        rest = sorted(cells[1:], key=lambda c: sum(r.unmatched_share for r in c.policies.values()))
        step = (len(rest) - 1) / (_MOST_ROWS - 2)
        cells = [cells[0], *(rest[round(row * step)] for row in range(_MOST_ROWS - 1))]
    return cells, blocks


def _heat_maps(stress: Stress, cells: list[Cell]) -> list[Block]:
    blocks, outcome = list[Block](), OutcomeWords.of(stress.scenario)

    def add(subject: str, caption: str, tile: Callable[[Response], Tile]) -> None:
        rows = [(_label(c.shock), {n: tile(r) for n, r in c.policies.items()}) for c in cells]
        noise = " Intervals are in stress_cells.csv." if stress.simulated else ""
        alt = f"Heat map of {subject} for each policy under {len(cells)} shocks."
        blocks.append(heat_map(caption + noise, alt, rows))

    if not stress.scenario.has_outcomes:
        add(
            "the mean wait and the share never placed",
            "Mean wait in days and share never placed, shaded by that share. † marks a broken "
            "policy.",
            lambda r: Tile(
                r.unmatched_share,
                f"{words.days(r.mean_wait)} · {words.percent(r.unmatched_share)}",
                r.broken,
            ),
        )
        return blocks
    add(
        "the mean outcome and the share never placed",
        f"{outcome.heading} and share never placed, shaded by that share. † marks a broken policy, "
        "whose outcome looks better than it is.",
        lambda r: Tile(
            r.unmatched_share,
            f"{outcome.cell(r.value)} · {words.percent(r.unmatched_share)}",
            r.broken,
        ),
    )
    if len(stress.policies) > 1 and stress.most_robust:
        add(
            "the gap to the best",
            f"{outcome.heading}: the gap to the best policy that copes.",
            lambda r: Tile(r.regret, "broken" if r.broken else outcome.cell(r.regret)),
        )
    return blocks


def _assumptions(stress: Stress) -> Bullets:
    need = "score" if need_is_scored(stress.scenario) else "outcome under the baseline"
    shocks = [
        "A shock lasts throughout, and no policy adapts to it. The shocks are not forecasts: "
        "how often a policy copes depends on which were tried.",
        "A change in arrivals applies to everyone new. A change in supply applies to a "
        "resource's rate, or its stock, and its openings; counts are rounded to whole units.",
        f"For a shift to higher need, arrivals are split as near to half as cohorts allow, by "
        f"{need}. The stated share of lower-need arrivals come as higher-need people instead.",
    ]
    outcomes = [
        "Effects all move together, the stated share of the way to the unfavourable edge of "
        "their 95% intervals. That is the worst for every policy's outcome, but not for its "
        "gap: errors in opposite directions could reorder the policies.",
        "A policy that cannot keep up looks better than it is: it wastes no scarce unit, and "
        "those it never places count as going without. So other policies are not "
        "compared with it, and it is given no gap.",
    ]
    return Bullets(shocks + outcomes * stress.scenario.has_outcomes)


def _label(shock: Shock) -> str:
    def change(factor: float) -> str:
        return f"{100 * abs(factor - 1):.3g}% {'more' if factor > 1 else 'fewer'}"

    parts = [f"{change(shock.demand)} arrivals"] * (shock.demand != 1)
    parts += [f"{change(factor)} {name} units" for name, factor in shock.supply.items()]
    parts += [f"{shock.mix:.0%} shift to higher need"] * (shock.mix > 0)
    parts += [f"effects {shock.effects:.0%} of the way to their worst"] * (shock.effects > 0)
    return ", ".join(parts) or "no shock"


def _points(policy: PolicyStress) -> dict[str, BreakingPoint]:
    return {"demand": policy.demand} | {f"supply of {n}": p for n, p in policy.supply.items()}


def _factor(stress: Stress, point: BreakingPoint) -> str:
    if point.status != "breaks":
        text = "never" if point.status == "holds" else "always"
        return f"{text}, within {SEARCH_LIMIT}-fold" if stress.simulated else text
    change, low, high = (
        "+" * (1 < factor < math.inf) + words.percent(factor - 1)
        for factor in (point.factor, *point.bracket)
    )
    return f"{change} ({low} to {high})" if stress.simulated else change


def _bottleneck(stress: Stress, point: BreakingPoint) -> str:
    everything = len(point.bottleneck) == len(stress.scenario.resources) > 1
    return "all" if everything else ", ".join(point.bottleneck) or words.UNKNOWN


def _figures(stress: Stress, response: Response) -> list[str]:
    share = words.percent(response.unmatched_share)
    if math.isfinite(response.unmatched_share_ci[1]):
        share += f" ({' to '.join(map(words.percent, response.unmatched_share_ci))})"
    if not stress.scenario.has_outcomes:
        return [words.days_with_interval(response.mean_wait, response.mean_wait_ci), share]
    return [OutcomeWords.of(stress.scenario).cell(response.value, response.value_ci), share]


def _regret(stress: Stress, name: str) -> str:
    if (at := stress.policies[name].worst_regret_cell) is None:
        return words.UNKNOWN
    response, outcome = stress.cells[at].policies[name], OutcomeWords.of(stress.scenario)
    if stress.cells[at].yardstick == name:
        return outcome.cell(response.regret)
    return outcome.cell(response.regret, response.regret_ci)


def _flat(result: Response | BreakingPoint) -> dict[str, Any]:
    row = {}
    for name, value in fields_of(result).items():
        if name.endswith(("_ci", "bracket")):
            row[f"{name}_low"], row[f"{name}_high"] = value
        elif name in ("flows", "versus_today"):
            row |= columns(value, "" if name == "flows" else "change_in_")
        else:
            row[name] = value
    return row


def _cell_rows(stress: Stress) -> Rows:
    return [
        {
            "cell": at,
            "demand": cell.shock.demand,
            **{f"supply_{r}": cell.shock.supply.get(r, 1.0) for r in stress.scenario.resources},
            "mix": cell.shock.mix,
            "effects": cell.shock.effects,
            "policy": name,
            "method": stress.method,
            **_flat(response),
            "yardstick": cell.yardstick,
        }
        for at, cell in enumerate(stress.cells)
        for name, response in cell.policies.items()
    ]


def _point_rows(stress: Stress) -> Rows:
    return [
        {"policy": name, "change_in": axis, "method": stress.method, **_flat(point)}
        for name, policy in stress.policies.items()
        for axis, point in _points(policy).items()
    ]
