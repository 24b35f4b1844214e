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
from housingsim.findings import Progress

if TYPE_CHECKING:
    import pandas as pd

    from housingsim.report.page import Report

Records = Annotated[
    Path, Parameter(help="An HMIS export, as a zip or a folder, or a table of past clients.")
]
Resamples = Annotated[
    int | None,
    Parameter(
        help="Times to relearn on half of the records. 0 skips all trust checks. By default 5, "
        "or 0 on a waiting list."
    ),
]
_NEEDED_TO_LEARN = {
    "resource": "the column of what each person got",
    "outcome": "the column of how it ended",
    "baseline": "the resource that effects are measured against",
}
_ONLY_ON_A_LIST = "is for a waiting list, and no --days-on-list was given"


def demo(*, seed: Seed = 0, output: Output = Output()) -> None:
    """Study the HMIS export of a synthetic town, as `study` would a real one.

    Example: `housingsim demo --out out/demo`
    """
    from housingsim.study.town_demo import study_demo_town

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
    to_learn = columns.given() | learning.given() | {"seed": seed}
    to_learn.pop("days_on_list", None)

    def compute(progress: Progress) -> "Report":
        from housingsim.study.scrutiny import RESAMPLES
        from housingsim.study.waiting_list import is_imported

        source = importing.read(records, reading, progress)
        if columns.days_on_list or is_imported(source):
            listed = forecasting.waiting_list(source, columns, importing, seed)
            by = listed.options.by[:1] if columns.by is None else listed.options.by
            design = designing.options(",".join(by), seed, tradeoffs=False)
            checks = resamples or 0
            return hs.report_of(
                hs.study_list(
                    listed, design, simulation, resamples=checks, progress=progress, **to_learn
                )
            )
        refuse([*changed(forecasting), *changed(importing)], _ONLY_ON_A_LIST)
        options = _learn_options(to_learn)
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
    """Forecast a waiting list under today's practice, other rules and added units.

    Example: `housingsim forecast export.zip --add PSH=50 --out out/forecast`
    """

    def compute(progress: Progress) -> "Report":
        source = importing.read(records, reading, progress)
        if monthly:
            refuse(changed(importing), "has no meaning for monthly counts")
            return _monthly_report(source, forecasting, columns, seed)
        from housingsim.study.waiting_list import forecast_list

        listed = forecasting.waiting_list(source, columns, importing, seed)
        return hs.report_of(forecast_list(listed, progress=progress))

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
    """Learn queues and effects from records, and write them as a scenario.

    Example: `housingsim learn records.csv --resource resource --outcome outcome --baseline SO
    --queue-by score,age --date date --out out/learned`
    """
    to_learn = columns.given() | learning.given() | {"seed": seed}
    to_learn.pop("days_on_list", None)

    def compute(progress: Progress) -> "Report":
        from housingsim.study.list_outcomes import IMMORTAL_TIME, learn_from_list
        from housingsim.study.waiting_list import is_imported

        source = importing.read(records, reading, progress)
        if not isinstance(source, hs.Imported):
            refuse(changed(importing), "is for an HMIS export")
        is_list = columns.days_on_list is not None or is_imported(source)
        is_described = to_learn.keys() >= _NEEDED_TO_LEARN.keys() and not columns.days_on_list
        if isinstance(source, hs.Imported) or (is_list and not is_described):
            listed = ForecastFlags().waiting_list(source, columns, importing, seed)
            return hs.report_of(learn_from_list(listed, progress=progress, **to_learn))
        learned = hs.learn(source, _learn_options(to_learn), progress=progress)
        bias = [IMMORTAL_TIME] if is_list else []
        return hs.report_of(replace(learned, warnings=(*bias, *learned.warnings)))

    output.deliver(compute, *importing.files(records))


def _learn_options(given: dict[str, Any]) -> "hs.LearnOptions":
    if missing := [f"--{n}, {text}" for n, text in _NEEDED_TO_LEARN.items() if n not in given]:
        raise hs.InputError(
            f"Say what this table holds. Give {'; '.join(missing)}. If it comes from a waiting "
            "list, give --days-on-list too, or give the HMIS export itself."
        )
    return hs.LearnOptions(**given)


def _monthly_report(
    counts: "hs.Imported | pd.DataFrame", flags: ForecastFlags, columns: ColumnFlags, seed: int
) -> "Report":
    if isinstance(counts, hs.Imported):
        raise hs.InputError("--monthly reads a table of counts, not an export. Leave it out.")
    usable = ("add_yearly", "years", "min_count", "synthetic")
    unusable = [name for name in (*changed(flags), *changed(columns)) if name not in usable]
    refuse(unusable, "needs a row for each person, which monthly counts do not have")
    if len(flags.add_yearly) > 1:
        raise hs.InputError("With --monthly, give --add-yearly once, as a number such as 50.")
    options = hs.MonthlyOptions(
        years=flags.years,
        add_yearly=sum(amount("With --monthly, --add-yearly", n) for n in flags.add_yearly),
        min_count=0 if columns.synthetic else columns.min_count,
        seed=seed,
    )
    return replace(hs.report_of(hs.forecast_monthly(counts, options)), synthetic=columns.synthetic)
