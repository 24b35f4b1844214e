"""What the report of `stress` says of the twin of a list: people and days, against today."""

from collections.abc import Callable, Sequence

from housingsim.evaluation.flows import ListFigures
from housingsim.report import words
from housingsim.report.heat_map import Tile, heat_map
from housingsim.report.housing.lists.people_and_days import HEADINGS, cells
from housingsim.report.housing.wording import (
    policy_label,
    policy_phrase,
)
from housingsim.report.page import Block, Section, Table
from housingsim.stress.results import Cell, ListLimits, Response, Stress
from housingsim.stress.shocks import Shock

Label = Callable[[Shock], str]


def list_answers(stress: Stress, limits: ListLimits, label: Label) -> list[str]:
    """The headline, how the other policies compare, and what coping means."""
    assert stress.simulated
    run, today, total = stress.simulated, limits.today, len(stress.cells)
    worst = max(stress.cells, key=lambda cell: _flows(cell.policies[today]).waiting)
    usual, shocked = (_flows(cell.policies[today]) for cell in (stress.cells[0], worst))
    held = stress.policies[today].cells_held
    practice = policy_phrase(stress.scenario, today)
    headline = f"Under {practice}, the list stays within its limits in {held:,} of {total:,} cases."
    if close := sum(cell.policies[today].close_call for cell in stress.cells):
        headline = f"{headline.removesuffix('.')}, with {close:,} too close to call."
    if worst is not stress.cells[0]:
        headline += (
            f" In the worst ({label(worst.shock)}), it ends at "
            f"{words.whole(shocked.waiting)} people instead of {words.whole(usual.waiting)}, and "
            f"{words.whole(shocked.left_per_year)} a year leave without a placement instead of "
            f"{words.whole(usual.left_per_year)}."
        )
    others = [
        f"{policy_label(stress.scenario, name)}, {policy.cells_held:,}"
        f"{_why_not(stress.cells[0].policies[name])}"
        for name, policy in stress.policies.items()
        if name != today
    ]
    coping = (
        "People leave this list, so a shortage shows as people lost and not as an endless list. A "
        f"rule copes if the list ends at no more than {words.whole(limits.max_list)} people, "
        f"those placed wait no more than {words.whole(limits.max_wait)} days on average, and no "
        f"more than {100 * run.max_unmatched:g}% of people go unplaced. Unless you set them, these "
        f"limits are a margin over {practice} with no shock, and no standard of good service."
    )
    method = (
        f"Figures are means of {run.replications:,} runs of {run.days:,.0f} days, on the same "
        "arrivals for all policies, with 95% intervals for the error of those means."
    )
    return [
        headline,
        *[f"Cases that other rules cope with: {'; '.join(others)}."] * bool(others),
        coping,
        method,
    ]


def list_summary(stress: Stress) -> Table:
    """Each policy's list with no shock, and how many shocks it copes with."""
    outcomes = stress.scenario.has_outcomes
    return Table(
        "With no shock. Waits are of those placed, and a shorter one houses nobody more."
        + " The gain is in outcomes, over today's practice, if the learned effects are right."
        * outcomes,
        ["Policy", "Copes with", *HEADINGS.values(), *["Yearly gain"] * outcomes],
        [
            [
                policy_label(stress.scenario, name),
                f"{stress.policies[name].cells_held:,} of {len(stress.cells):,}",
                *cells(_flows(response)),
                *[_gain(response)] * outcomes,
            ]
            for name, response in stress.cells[0].policies.items()
        ],
        stacked=True,
    )


def list_blocks(
    stress: Stress, limits: ListLimits, shown: Sequence[Cell], label: Label
) -> list[Block]:
    """A map of lists and waits, today's practice under each shock, and each rule against it."""
    outcomes, today = stress.scenario.has_outcomes, limits.today
    practice = policy_phrase(stress.scenario, today)
    names = {name: policy_label(stress.scenario, name) for name in stress.policies}

    def tile(response: Response) -> Tile:
        flows = _flows(response)
        text = f"{words.whole(flows.waiting)} · {words.whole(flows.mean_wait)} d"
        return Tile(flows.waiting, text, response.broken)

    def table(name: str) -> Table:
        is_today, rows = name == today, []
        for cell in shown:
            response = cell.policies[name]
            figures = response.flows if is_today else response.versus_today
            assert figures
            gain = [_gain(response)] * (outcomes and not is_today)
            rows.append(
                [label(cell.shock), _verdict(response), *cells(figures, signed=not is_today), *gain]
            )
        caption = f"Under {policy_phrase(stress.scenario, name)}"
        caption += f": the change from {practice} under the same shock" * (not is_today)
        header = ["Shock", "Copes", *HEADINGS.values()]
        header += ["Yearly gain"] * (outcomes and not is_today)
        return Table(f"{caption}.", header, rows, 2, stacked=True)

    rows = [(label(c.shock), {names[n]: tile(r) for n, r in c.policies.items()}) for c in shown]
    return [
        heat_map(
            "The list at the end and the average wait in days, shaded by the list. † marks a "
            "policy that does not cope.",
            f"Heat map of the list and the wait for each policy under {len(shown)} shocks.",
            rows,
        ),
        table(today),
        *(Section(f"{names[n]} against {practice}", [table(n)]) for n in names if n != today),
    ]


def _flows(response: Response) -> ListFigures:
    assert response.flows
    return response.flows


def _gain(response: Response) -> str:
    if not any(response.gain_per_year_ci):
        return "0"
    return words.with_interval(response.gain_per_year, response.gain_per_year_ci, signed=True)


def _verdict(response: Response) -> str:
    verdict = f"no: {', '.join(response.over_limits) or 'overloaded'}" if response.broken else "yes"
    return verdict + ", too close to call" * response.close_call


def _why_not(usual: Response) -> str:
    over = words.listing(usual.over_limits)
    return f" (over the limit on {over} with no shock)" if usual.over_limits else ""
