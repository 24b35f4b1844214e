"""The commands that start from a scenario."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.housing_flags import DesignFlags, Seed, SimulationFlags
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.findings import Progress
from housingsim.records.privacy import MIN_COUNT

if TYPE_CHECKING:
    from housingsim.report.page import Report

ScenarioFile = Annotated[
    Path, Parameter(help="A scenario file, from `example`, `forecast`, `study` or `learn`.")
]
By = Annotated[str, Parameter(help="The groups to compare, such as race,gender.")]


def analyze(scenario: ScenarioFile, /, *, output: Output = Output()) -> None:
    """Say whether units keep up with arrivals under each policy, and the long-run waits.

    Example: `housingsim analyze city.toml`
    """
    output.deliver(lambda _: hs.report_of(hs.analyze(hs.load_scenario(scenario))), scenario)


def design(
    scenario: ScenarioFile,
    /,
    *,
    designing: DesignFlags = DesignFlags(),
    by: By = "",
    rivals: Annotated[bool, Parameter(help="Also compare other kinds of rule.")] = False,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Find the rule with the best outcomes: who goes first, or who may get what.

    A scenario that `forecast` or `study` saved from a waiting list (a twin) gets an order of
    priority, which --out writes as rules.toml. Any other gets rules of eligibility.

    Example: `housingsim design city.toml --fairness maximin-outcome --by race
    --out out/design`
    """
    options = designing.options(by, seed, tradeoffs=output.out is not None)

    def compute(progress: Progress) -> "Report":
        world = hs.load_scenario(scenario)
        world = hs.with_rivals(world) if rivals else world
        return hs.report_of(hs.design(world, options, progress=progress))

    output.deliver(compute, scenario)


def simulate(
    scenario: ScenarioFile,
    /,
    *,
    simulating: SimulationFlags = SimulationFlags(),
    events: Annotated[
        bool, Parameter(help="Also write events.csv: the first run, a row a person.")
    ] = False,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Count who is placed, who leaves and how long they wait under each policy.

    Example: `housingsim simulate city.toml --days 3650`
    """
    options = simulating.options(seed)
    if events and not output.out:
        raise hs.InputError("--events writes a file, so give --out too.")

    def compute(progress: Progress) -> "Report":
        world = hs.load_scenario(scenario)
        tables = {"events": hs.event_log(world, options).to_dict("records")} if events else {}
        report = hs.report_of(hs.simulate(world, options, progress=progress))
        return replace(report, tables={**report.tables, **tables}, private=events)

    output.deliver(compute, scenario)


def assign(
    scenario: ScenarioFile,
    people: Annotated[Path, Parameter(help="A table with a row for each new person.")],
    /,
    *,
    policy: Annotated[str | None, Parameter(help="By default, the designed policy.")] = None,
    rules: Annotated[
        Path | None, Parameter(help="A rules file, whose policies replace the scenario's.")
    ] = None,
    reading: TableFlags = TableFlags(),
    min_count: Annotated[int, Parameter(help="Hide smaller counts of people.")] = MIN_COUNT,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Apply a rule to new people: what each may get, and with what priority.

    Example: `housingsim assign out/demo/scenario.toml people.csv --out out/assigned`
    """
    from housingsim.policies.assign import assignment_notices, under_rules
    from housingsim.report.housing.assignment import assignment_report
    from housingsim.scenarios.others import unnamed_resource_notices

    world, table = hs.load_scenario(scenario), reading.read(people)
    further = hs.load_rules(rules) if rules else {}
    unnamed = tuple(unnamed_resource_notices(world, further))
    world = under_rules(world, further) if further else world
    assigned = hs.assign(world, table, policy, seed=seed, priorities=True)
    notices = (*unnamed, *assignment_notices(world, table, policy))
    report = assignment_report(world, assigned, min_count, notices)
    output.deliver(lambda _: report, scenario, people, *filter(None, [rules]))


COMMANDS: tuple[Callable[..., None], ...] = (analyze, design, simulate, assign)
