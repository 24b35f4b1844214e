"""The commands that go from records to compared housing policies."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.housing_flags import DesignFlags, LearnFlags, SimulationFlags
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.findings import Progress
from housingsim.records.privacy import MIN_COUNT

if TYPE_CHECKING:
    from housingsim.report.page import Report

Records = Annotated[Path, Parameter(help="A table with a row for each past client.")]
ScenarioFile = Annotated[Path, Parameter(help="A scenario file, such as `learn` writes.")]
By = Annotated[str, Parameter(help="The protected attributes, comma-separated.")]
Seed = Annotated[int, Parameter(help="The same seed gives the same answer.")]


def demo(*, seed: Seed = 0, output: Output = Output()) -> None:
    """Run a whole study on synthetic youth, whose true effects are known.

    Example: `housingsim demo --out out/demo`
    """
    if output == Output():
        output = replace(output, out=Path("out", "demo"))
    output.deliver(lambda progress: hs.report_of(hs.demo(seed, progress=progress)))


def study(
    records: Records,
    /,
    *,
    learning: LearnFlags,
    reading: TableFlags = TableFlags(),
    by: By = "",
    designing: DesignFlags = DesignFlags(),
    simulating: SimulationFlags = SimulationFlags(),
    resamples: Annotated[
        int, Parameter(help="Times to relearn on half of the records. 0 skips all trust checks.")
    ] = 5,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Learn from records, design a policy, and compare it with today's.

    Example: `housingsim study records.csv --resource resource --outcome outcome --baseline SO
    --queue-by score,age --score score --cut-scores SO=0,RRH=4,PSH=8 --date date --out out/study`
    """
    options = (
        learning.options(by, seed),
        designing.options(by, seed, tradeoffs=output.out is not None),
        simulating.options(seed),
    )
    output.deliver(
        lambda progress: hs.report_of(
            hs.run_study(reading.read(records), *options, resamples=resamples, progress=progress)
        ),
        records,
    )


def learn(
    records: Records,
    /,
    *,
    learning: LearnFlags,
    reading: TableFlags = TableFlags(),
    by: By = "",
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Learn queues and effects from records, and write them as a scenario.

    Example: `housingsim learn records.csv --resource resource --outcome outcome --baseline SO
    --queue-by score,age --date date --out out/learned`
    """
    options = learning.options(by, seed)
    output.deliver(
        lambda progress: hs.report_of(hs.learn(reading.read(records), options, progress=progress)),
        records,
    )


def analyze(scenario: ScenarioFile, /, *, output: Output = Output()) -> None:
    """Compute each policy's stability, waits and outcomes exactly.

    Example: `housingsim analyze out/demo/scenario.toml`
    """
    output.deliver(lambda _: hs.report_of(hs.analyze(hs.load_scenario(scenario))), scenario)


def design(
    scenario: ScenarioFile,
    /,
    *,
    designing: DesignFlags = DesignFlags(),
    by: By = "",
    rivals: Annotated[bool, Parameter(help="Add the rival policies to the scenario.")] = False,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Choose who is eligible for what. With --out, also trace the trade-offs.

    Example: `housingsim design out/demo/scenario.toml --fairness maximin-outcome --by race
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
    """Simulate each policy's queues on the same arrivals.

    Example: `housingsim simulate out/demo/scenario.toml --days 3650`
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
    reading: TableFlags = TableFlags(),
    min_count: Annotated[int, Parameter(help="Hide smaller counts of people.")] = MIN_COUNT,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Give each new person's queue and eligibility.

    Example: `housingsim assign out/demo/scenario.toml people.csv --out out/assigned`
    """
    from housingsim.report.housing.assignment import assignment_report

    world = hs.load_scenario(scenario)
    assigned = hs.assign(world, reading.read(people), policy, seed=seed)
    output.deliver(lambda _: assignment_report(world, assigned, min_count), scenario, people)


COMMANDS: tuple[Callable[..., None], ...] = (demo, study, learn, analyze, design, simulate, assign)
