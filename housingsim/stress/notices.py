"""What the reader of a stress test must be told."""

from collections.abc import Sequence

from housingsim.evaluation.flows import STEADY_RATES
from housingsim.findings import Notice, assumed_load_notice
from housingsim.stress.options import StressOptions
from housingsim.stress.results import Cell
from housingsim.stress.setup import SweepSetup


def stress_notices(
    setup: SweepSetup, options: StressOptions, cells: Sequence[Cell]
) -> list[Notice]:
    """Warn of broken policies, shocks that break them all, close calls and assumed loads."""
    notices = [STEADY_RATES] if setup.on_list else []
    if broken := [repr(name) for name, each in cells[0].policies.items() if each.broken]:
        message = f"These do not cope even with no shock: {', '.join(broken)}."
        if setup.on_list:
            message += " To accept more, raise --max-wait, --max-list or --max-unmatched."
        elif setup.simulated:
            message += (
                f" Each falls behind or leaves over {100 * setup.simulated.max_unmatched:g}% "
                "of people unplaced. If that is usual here, raise --max-unmatched."
            )
        notices.append(Notice("over-limits" if setup.on_list else "overloaded", message))
    if lost := sum(cell.yardstick is None for cell in cells):
        message = f"No policy copes with {lost:,} of the {len(cells):,} cases tried"
        message += ", so none is called the best there." if setup.scenario.has_outcomes else "."
        notices.append(Notice("no-yardstick", message))
    if setup.simulated:
        notices += _close_calls(cells)
    elif _sets_simulation(options):
        message = (
            "The exact formulas were used, so --days, --warmup, --replications and "
            "--max-unmatched had no effect. Add --simulate to use them."
        )
        notices.append(Notice("options-unused", message))
    if (load := setup.scenario.assumed_load) is not None:
        message = (
            f"The baseline's rate was set to reach a load of {load:g}, and the room for shocks "
            "follows from that choice. Compare breaking points between policies; for their real "
            f"level, put the real rate of {setup.scenario.baseline} in the scenario."
        )
        notices += [Notice("breaking-points-are-relative", message), assumed_load_notice(load)]
    return notices


def _sets_simulation(options: StressOptions) -> bool:
    names = ("days", "warmup", "replications", "max_unmatched")
    return any(getattr(options, name) != getattr(StressOptions, name) for name in names)


def _close_calls(cells: Sequence[Cell]) -> list[Notice]:
    calls = [each.close_call for cell in cells for each in cell.policies.values()]
    if not any(calls):
        return []
    message = (
        f"In {sum(calls):,} of {len(calls):,} results a figure is too near its limit to "
        "say which side it is on. Raise --replications."
    )
    return [Notice("not-converged", message)]
