"""The report of `stress`."""

import math
from collections.abc import Callable
from typing import Any

from housingsim.report import words
from housingsim.report.heat_map import Tile, heat_map
from housingsim.report.housing.list_stress import list_answers, list_blocks, list_summary
from housingsim.report.housing.people_and_days import columns
from housingsim.report.page import Block, Bullets, Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.scenarios.leaving import people_leave
from housingsim.stress.breaking import SEARCH_LIMIT
from housingsim.stress.results import BreakingPoint, Cell, PolicyStress, Response, Stress
from housingsim.stress.shocks import Shock, need_is_scored

_MOST_ROWS = 30
_WAIT = "Mean wait (days)"


def stress_report(stress: Stress) -> Report:
    """Each policy's breaking points, worst case and regret."""
    shown, note = _cells_shown(stress)
    if stress.simulated and (limits := stress.simulated.on_list):
        headline, *answer = list_answers(stress, limits, _label)
        summary, by_shock = list_summary(stress), list_blocks(stress, limits, shown, _label)
    else:
        headline, answer = _headline(stress), [_method(stress)]
        summary, by_shock = _summary(stress), _heat_maps(stress, shown)
    return Report(
        title=f"Stress test: {stress.scenario.name}",
        headline=headline,
        answer=answer,
        summary=summary,
        sections=[
            Section("Shock by shock", [*note, *by_shock]),
            Section("Breaking points", [_breaking_points(stress)]),
            Section("Worst cases", [_worst_cases(stress)]),
            Section("What the shocks are", [_assumptions(stress)]),
        ],
        warnings=stress.warnings,
        synthetic=stress.scenario.synthetic,
        results=fields_of(stress),
        tables={"stress_cells": _cell_rows(stress), "breaking_points": _point_rows(stress)},
    )


def _headline(stress: Stress) -> str:
    best, cells = stress.most_robust, len(stress.cells)
    if best is None:
        return f"No policy copes with any of the {cells:,} cases tried, even the one with no shock."
    held = f"{stress.policies[best].cells_held:,} of the {cells:,} cases tried"
    if not stress.scenario.has_outcomes:
        usual = stress.cells[0].policies[best]
        worst = stress.cells[stress.policies[best].worst_unmatched_cell]
        return (
            f"Under {best}, {_unplaced(usual)} with no shock. With the worst shock tried "
            f"({_label(worst.shock)}), {_unplaced(worst.policies[best])}."
        )
    if len(stress.policies) == 1:
        return f"Policy {best} copes with {held}."
    if len(stress.contenders) == 1:
        return f"Policy {best} copes most often, with {held}."
    return (
        f"Policy {best} copes with {held}. Of the {len(stress.contenders)} policies that cope most "
        f"often{', within noise' if stress.simulated else ''}, none has a lower worst regret."
    )


def _unplaced(response: Response) -> str:
    share = f"{words.percent(response.unmatched_share)} of people go unplaced"
    if not math.isfinite(response.mean_wait):
        return share
    return f"{share} and those placed wait {words.days(response.mean_wait)} days"


def _method(stress: Stress) -> str:
    if (run := stress.simulated) is None:
        return (
            "These are exact long-run figures. A cell is one shock, and a policy breaks in it when "
            "some waiting list grows without end."
        )
    start = f"after a warm-up of {run.warmup:,.0f}" if run.warmup else "from today's list"
    limit = f"more than {100 * run.max_unmatched:g}% of arrivals go unmatched"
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
        breaking += f" People who get only {scenario.baseline} count as unmatched."
    return (
        f"These figures are simulated: {run.replications:,} runs of {run.days:,.0f} days {start}, "
        f"on the same arrivals for all policies, with 95% intervals. A cell is a shock. {breaking}"
    )


def _summary(stress: Stress) -> Table:
    rows, outcomes = [], stress.scenario.has_outcomes
    for name, policy in stress.policies.items():
        worst = stress.cells[policy.worst_value_cell].policies[name]
        rows.append(
            [
                name,
                _bottleneck(stress, policy.demand),
                _factor(stress, policy.demand),
                f"{policy.cells_held:,} of {len(stress.cells):,}",
                *_figures(stress, worst),
                *[_regret(stress, name)] * outcomes,
            ]
        )
    return Table(
        "The share never matched is that of the cell with the worst outcome. Regret is the "
        "shortfall from the best policy that holds, over the cells where this one holds too."
        if outcomes
        else "The wait is that of the people placed, in the cell where most are never matched.",
        [
            *("Policy", "Bottleneck", "Breaks at demand", "Holds in"),
            *(
                "Worst outcome" if outcomes else _WAIT,
                "Never matched",
                *["Worst regret"] * outcomes,
            ),
        ],
        rows,
        text_columns=2,
    )


def _breaking_points(stress: Stress) -> Table:
    caption = (
        "One thing changes at a time. A policy breaks above the factor on demand, and below the "
        "factor on a supply; a supply factor over 1 is what it needs in order to hold."
    )
    if stress.simulated:
        caption += (
            " In brackets are the nearest factors tried whose verdict was beyond the noise. The "
            "bottleneck is the set of resources with the most people per unit."
        )
    rows = [
        [name, axis, _bottleneck(stress, point), _factor(stress, point)]
        for name, policy in stress.policies.items()
        for axis, point in _points(policy).items()
    ]
    return Table(caption, ["Policy", "Change in", "Bottleneck", "Breaks at"], rows, text_columns=3)


def _worst_cases(stress: Stress) -> Table:
    cells, outcomes = stress.cells, stress.scenario.has_outcomes
    rows = [
        [name, measure, _label(cells[at].shock), *_figures(stress, cells[at].policies[name])]
        for name, policy in stress.policies.items()
        for measure, at in (
            ("outcome", policy.worst_value_cell if outcomes else None),
            ("never matched", policy.worst_unmatched_cell),
            ("regret", policy.worst_regret_cell),
        )
        if at is not None
    ]
    header = [
        "Policy",
        "Worst for",
        "Shock",
        "Mean outcome" if outcomes else _WAIT,
        "Never matched",
    ]
    return Table("The worst of the shocks tried; others may be worse.", header, rows, 3)


def _cells_shown(stress: Stress) -> tuple[list[Cell], list[Block]]:
    """As many cells as a page has room for, and a note if that is not all."""
    cells, blocks = list(stress.cells), list[Block]()
    if len(cells) > _MOST_ROWS:
        blocks.append(
            f"Of {len(cells):,} cells, the maps show {_MOST_ROWS} spread evenly from the fewest "
            "people unmatched to the most. All are in stress_cells.csv."
        )
        rest = sorted(cells[1:], key=lambda c: sum(r.unmatched_share for r in c.policies.values()))
        step = (len(rest) - 1) / (_MOST_ROWS - 2)
        cells = [cells[0], *(rest[round(row * step)] for row in range(_MOST_ROWS - 1))]
    return cells, blocks


def _heat_maps(stress: Stress, cells: list[Cell]) -> list[Block]:
    blocks = list[Block]()

    def add(subject: str, caption: str, tile: Callable[[Response], Tile]) -> None:
        rows = [(_label(c.shock), {n: tile(r) for n, r in c.policies.items()}) for c in cells]
        noise = " Intervals are in stress_cells.csv." if stress.simulated else ""
        alt = f"Heat map of {subject} for each policy under {len(cells)} shocks."
        blocks.append(heat_map(caption + noise, alt, rows))

    if not stress.scenario.has_outcomes:
        add(
            "the mean wait and the share never matched",
            "Mean wait in days and share never matched, shaded by that share. † marks a broken "
            "policy.",
            lambda r: Tile(
                r.unmatched_share,
                f"{words.days(r.mean_wait)} · {words.percent(r.unmatched_share)}",
                r.broken,
            ),
        )
        return blocks
    add(
        "the mean outcome and the share never matched",
        "Mean outcome and share never matched, shaded by that share. † marks a broken policy, "
        "whose outcome looks better than it is.",
        lambda r: Tile(
            r.unmatched_share,
            f"{words.number(r.value)} · {words.percent(r.unmatched_share)}",
            r.broken,
        ),
    )
    if len(stress.policies) > 1 and stress.most_robust:
        add(
            "regret",
            "Regret: the shortfall in mean outcome from the best policy that holds.",
            lambda r: Tile(r.regret, "broken" if r.broken else words.number(r.regret)),
        )
    return blocks


def _assumptions(stress: Stress) -> Bullets:
    need = "score" if need_is_scored(stress.scenario) else "outcome under the baseline"
    shocks = [
        "A shock lasts throughout, and no policy adapts to it. The shocks are not forecasts: "
        "how often a policy holds depends on which were tried.",
        "A demand factor multiplies all new arrivals. A supply factor multiplies a resource's "
        "rate, or its stock, and its openings; counts are rounded to whole units.",
        f"For the mix, arrivals are split as near to half as cohorts allow, by {need}. "
        "The stated share of lower-need arrivals come as higher-need people instead.",
    ]
    outcomes = [
        "Effects all move together, the stated share of the way to the unfavourable edge of "
        "their 95% intervals. That is the worst for every policy's outcome, but not for its "
        "regret: errors in opposite directions could reorder the policies.",
        "A policy that cannot keep up looks better than it is: it wastes no scarce unit, and "
        "those it never matches count with their unmatched outcome. So other policies are not "
        "compared with it, and it is given no regret.",
    ]
    return Bullets(shocks + outcomes * stress.scenario.has_outcomes)


def _label(shock: Shock) -> str:
    parts = [f"demand ×{shock.demand:.3g}"] * (shock.demand != 1)
    parts += [f"{name} ×{factor:.3g}" for name, factor in shock.supply.items()]
    parts += [f"mix {shock.mix:.0%}"] * (shock.mix > 0)
    parts += [f"effects {shock.effects:.0%} to edge"] * (shock.effects > 0)
    return ", ".join(parts) or "no shock"


def _points(policy: PolicyStress) -> dict[str, BreakingPoint]:
    return {"demand": policy.demand} | {f"supply of {n}": p for n, p in policy.supply.items()}


def _factor(stress: Stress, point: BreakingPoint) -> str:
    if point.status != "breaks":
        text = "never" if point.status == "holds" else "always"
        return f"{text}, within {SEARCH_LIMIT}-fold" if stress.simulated else text
    if not stress.simulated:
        return f"×{point.factor:.3f}"
    return f"×{point.factor:.3f} ({words.span(point.bracket)})"


def _bottleneck(stress: Stress, point: BreakingPoint) -> str:
    everything = len(point.bottleneck) == len(stress.scenario.resources) > 1
    return "all" if everything else ", ".join(point.bottleneck) or words.UNKNOWN


def _figures(stress: Stress, response: Response) -> list[str]:
    share = words.percent(response.unmatched_share)
    if math.isfinite(response.unmatched_share_ci[1]):
        share += f" ({' to '.join(map(words.percent, response.unmatched_share_ci))})"
    if not stress.scenario.has_outcomes:
        return [words.days_with_interval(response.mean_wait, response.mean_wait_ci), share]
    return [words.with_interval(response.value, response.value_ci), share]


def _regret(stress: Stress, name: str) -> str:
    if (at := stress.policies[name].worst_regret_cell) is None:
        return words.UNKNOWN
    response = stress.cells[at].policies[name]
    if stress.cells[at].yardstick == name:
        return words.number(response.regret)
    return words.with_interval(response.regret, response.regret_ci)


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
