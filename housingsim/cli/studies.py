"""The commands that start from a community's records: a table, or an HMIS export."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.housing_flags import DesignFlags, LearnFlags, Seed, SimulationFlags
from housingsim.cli.import_flags import ImportFlags
from housingsim.cli.list_flags import ColumnFlags, ForecastFlags
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.cli.values import amount, changed, refuse
from housingsim.findings import Notice, Progress

if TYPE_CHECKING:
    import pandas as pd

    from housingsim.report.page import Report

Records = Annotated[
    Path, Parameter(help="An HMIS export, as a zip or a folder, or a table of past clients.")
]
Resamples = Annotated[
    int | None,
    Parameter(
        help="Times to relearn on half of the records. 0 skips all trust checks. By default 5. "
        "A waiting list has no use for it."
    ),
]
_NEEDED_TO_LEARN = {
    "resource": "the column of what each person got",
    "outcome": "the column of how it ended",
    "baseline": "the resource that effects are measured against",
}
_ONLY_ON_A_LIST = "is for a waiting list, and no --days-on-list was given"
_STUDY_NEEDS_DATES = (
    "The study of a waiting list needs dates, to know today's practice and today's list. Give "
    "--date, the column of arrival dates. Without one, `housingsim learn` with --arrivals-per-day "
    "still gives the effects."
)
_EARLIER_DESIGN = "earlier-design"
_EARLIER_DESIGN_NOTICE = Notice(
    "earlier-design",
    f"This study designs afresh, so the designed rule from --rules is called {_EARLIER_DESIGN}. If "
    "these records helped to choose it, its gain here is overstated.",
)


def demo(*, seed: Seed = 0, output: Output = Output()) -> None:
    """Compare three plans on the HMIS export of a synthetic town, as `study` would a real one.

    Example: `housingsim demo --out out/demo`
    """
    from housingsim.study.lists.demo import study_demo_town

    if output == Output():
        output = replace(output, out=Path("out", "demo"))
    output.deliver(lambda progress: hs.report_of(study_demo_town(seed, progress=progress)))


def study(
    records: Records,
    /,
    *,
    columns: ColumnFlags = ColumnFlags(),
    forecasting: ForecastFlags = ForecastFlags(),
    learning: LearnFlags = LearnFlags(),
    importing: ImportFlags = ImportFlags(),
    reading: TableFlags = TableFlags(),
    designing: DesignFlags = DesignFlags(),
    simulating: SimulationFlags = SimulationFlags(),
    resamples: Resamples = None,
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Forecast a waiting list, learn from its outcomes, and compare other rules with today's.

    An export needs no other flag. A table without --days-on-list gets no forecast.

    Example: `housingsim study export.zip --out out/study`
    """
    simulation = simulating.options(seed)

    def compute(progress: Progress) -> "Report":
        from housingsim.study.lists.simulation import simulate_study
        from housingsim.study.one_shot.scrutiny import RESAMPLES
        from housingsim.threads import using_cores

        source = importing.read(records, reading, progress)
        if isinstance(source, hs.Imported) or _is_list(source, columns, learning):
            if _is_undated(source, columns):
                raise hs.InputError(_STUDY_NEEDS_DATES)
            listed = forecasting.waiting_list(source, columns, importing, seed)
            listed = _with_earlier_design(listed)
            by = listed.options.by[:1] if columns.by is None else listed.options.by
            design = designing.options(",".join(by), seed, tradeoffs=False)
            with using_cores(simulation.jobs):
                found = hs.study_list(listed, learning.on_a_list(), design, progress=progress)
            unused = [*learning.unused_on_a_list(), *simulating.unused_on_a_list()]
            if _EARLIER_DESIGN in listed.options.rules:
                found = replace(found, warnings=(_EARLIER_DESIGN_NOTICE, *found.warnings))
            return _report_of_list(
                simulate_study(found, simulation, progress=progress),
                unused + ["resamples"] * (resamples is not None),
            )
        refuse([*changed(forecasting), *changed(importing)], _ONLY_ON_A_LIST)
        options = _learn_options(columns, learning, seed)
        design = designing.options(columns.by or "", seed, tradeoffs=output.out is not None)
        checks = RESAMPLES if resamples is None else resamples
        return hs.report_of(
            hs.run_study(source, options, design, simulation, resamples=checks, progress=progress)
        )

    output.deliver(compute, *importing.files(records), *forecasting.files())


def forecast(
    records: Records,
    /,
    *,
    monthly: Annotated[
        bool,
        Parameter(help="The table has a row a month: month, arrived, placed, left and waiting."),
    ] = False,
    forecasting: ForecastFlags = ForecastFlags(),
    columns: ColumnFlags = ColumnFlags(),
    importing: ImportFlags = ImportFlags(),
    reading: TableFlags = TableFlags(),
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Forecast a waiting list under today's practice, other rules and funding plans.

    Example: `housingsim forecast export.zip --plans plans.toml --out out/forecast`
    """

    def compute(progress: Progress) -> "Report":
        if monthly:
            from housingsim.twin.monthly.counts import check_size

            check_size(records)
        source = importing.read(records, reading, progress)
        if monthly:
            refuse(changed(importing), "has no meaning for monthly counts")
            return _monthly_report(records, source, forecasting, columns, seed)
        listed = forecasting.waiting_list(source, columns, importing, seed)
        return hs.report_of(hs.forecast(listed, progress=progress))

    output.deliver(compute, *importing.files(records), *forecasting.files())


def learn(
    records: Records,
    /,
    *,
    columns: ColumnFlags = ColumnFlags(),
    learning: LearnFlags = LearnFlags(),
    importing: ImportFlags = ImportFlags(),
    reading: TableFlags = TableFlags(),
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """Estimate who gains how much from each resource, and save that as a scenario.

    Example: `housingsim learn records.csv --resource resource --outcome outcome --baseline SO
    --queue-by score,age --date date --out out/learned`
    """

    def compute(progress: Progress) -> "Report":
        source = importing.read(records, reading, progress)
        if not isinstance(source, hs.Imported):
            refuse(changed(importing), "is for an HMIS export")
            if not _is_list(source, columns, learning):
                options = _learn_options(columns, learning, seed)
                return hs.report_of(hs.learn(source, options, progress=progress))
            if _is_undated(source, columns):
                return _undated_report(source, columns, learning, seed, progress)
        listed = ForecastFlags().waiting_list(source, columns, importing, seed)
        learned = hs.learn_list(listed, learning.on_a_list(), progress=progress)
        return _report_of_list(learned, learning.unused_on_a_list())

    output.deliver(compute, *importing.files(records))


def _with_earlier_design(listed: "hs.WaitingList") -> "hs.WaitingList":
    """Rename the rule of an earlier study's rules.toml, whose name this study needs for its own."""
    from housingsim.optimize.result import DESIGNED

    rules = listed.options.rules
    renamed = {_EARLIER_DESIGN if n.casefold() == DESIGNED else n: p for n, p in rules.items()}
    if len(renamed) < len(rules):
        raise hs.InputError(
            f"--rules has both {DESIGNED} and {_EARLIER_DESIGN}. Give one of them another name."
        )
    return replace(listed, options=replace(listed.options, rules=renamed))


def _is_list(table: "pd.DataFrame", columns: ColumnFlags, learning: LearnFlags) -> bool:
    """Whether a table is read as a waiting list, and not as who got what and how it ended.

    One that `import` wrote is, unless the flags describe it in full without --days-on-list.
    """
    from housingsim.twin.waiting_list import is_imported

    is_described = all((columns.resource, columns.baseline, learning.outcome))
    return columns.days_on_list is not None or (is_imported(table) and not is_described)


def _is_undated(source: "hs.Imported | pd.DataFrame", columns: ColumnFlags) -> bool:
    from housingsim.twin.waiting_list import is_imported

    return columns.date is None and not is_imported(source)


def _undated_report(
    table: "pd.DataFrame", columns: ColumnFlags, learning: LearnFlags, seed: int, progress: Progress
) -> "Report":
    from housingsim.study.lists.undated import learn_undated_list

    if (rate := learning.arrivals_per_day) is None:
        raise hs.InputError(
            "Give --date, the column of arrival dates, or --arrivals-per-day if there is none."
        )
    learned = learn_undated_list(
        table, rate, learning.on_a_list(), progress=progress, seed=seed, **columns.given()
    )
    unused = [name for name in learning.unused_on_a_list() if name != "arrivals_per_day"]
    return _report_of_list(learned, unused + ["cut_scores"] * bool(columns.cut_scores))


def _report_of_list(result: "hs.LearnedList | hs.ListStudy", unused: list[str]) -> "Report":
    """A list's report, with one warning that names the flags which changed nothing."""
    report = hs.report_of(result)
    if not unused:
        return report
    flags = ", ".join(f"--{name.replace('_', '-')}" for name in unused)
    message = (
        f"These flags changed nothing: {flags}. On a waiting list, the rates and the models come "
        "from the records."
    )
    return replace(report, warnings=(Notice("flags-unused", message), *report.warnings))


def _learn_options(columns: ColumnFlags, learning: LearnFlags, seed: int) -> "hs.LearnOptions":
    given: dict[str, Any] = columns.given() | learning.given() | {"seed": seed}
    if missing := [f"--{n}, {text}" for n, text in _NEEDED_TO_LEARN.items() if n not in given]:
        raise hs.InputError(
            f"Say what this table holds. Give {'; '.join(missing)}. If it comes from a waiting "
            "list, give --days-on-list too, or give the HMIS export itself."
        )
    return hs.LearnOptions(**given)


def _monthly_report(
    records: Path,
    counts: "hs.Imported | pd.DataFrame",
    flags: ForecastFlags,
    columns: ColumnFlags,
    seed: int,
) -> "Report":
    if isinstance(counts, hs.Imported):
        raise hs.InputError("--monthly reads a table of counts, not an export. Leave it out.")
    usable = ("add_yearly", "years", "min_count", "synthetic", "title")
    unusable = [name for name in (*changed(flags), *changed(columns)) if name not in usable]
    refuse(unusable, "needs a row for each person, which monthly counts do not have")
    if len(flags.add_yearly) > 1:
        raise hs.InputError("With --monthly, give --add-yearly once, as a number such as 50.")
    options = hs.MonthlyOptions(
        years=flags.years,
        add_yearly=sum(amount("With --monthly, --add-yearly", n) for n in flags.add_yearly),
        min_count=0 if columns.synthetic else columns.min_count,
        seed=seed,
        title=flags.title,
    )
    found = hs.forecast_monthly(counts, options, source=str(records))
    return replace(hs.report_of(found), synthetic=columns.synthetic)
