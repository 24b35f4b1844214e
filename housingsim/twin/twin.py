"""The twin: a model of one community's list, which a user can hold and run plans on."""

from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice, Progress, silent
from housingsim.records.hmis.archive import is_export
from housingsim.records.hmis.importing import Imported, import_hmis
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.table import read_table
from housingsim.scenarios.model import Scenario
from housingsim.sim.engines.limits import check_work
from housingsim.twin.calendar import Calendar
from housingsim.twin.comparing import check_plans
from housingsim.twin.fitting.models import Models, fit_models
from housingsim.twin.futures.futures import Futures, futures_of
from housingsim.twin.futures.processes import projected
from housingsim.twin.futures.sampling import PosteriorSampler
from housingsim.twin.futures.schedule import MOST_EVENTS
from housingsim.twin.options import ForecastOptions
from housingsim.twin.rules import Rules, with_practice
from housingsim.twin.saved.outcomes import Outcomes
from housingsim.twin.saved.scenario import twin_scenario
from housingsim.twin.waiting_list import WaitingList, waiting_list, with_import_warnings

_FORECAST_STREAM = 2


@dataclass(frozen=True)
class Twin:
    """A list's arrivals, choices, referrals, stock and returns, as fitted to its records.

    It holds real people's rows, so it is never saved. Of its members, `models` and `rules` are the
    package's own, and may change from one release to the next.
    """

    listed: WaitingList = field(repr=False)
    models: Models = field(repr=False)
    rules: Rules = field(repr=False)

    @property
    def options(self) -> ForecastOptions:
        """How the records were read, and the rules and plans that came with them."""
        return self.listed.options

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What reading the records found that bears on waits."""
        return with_import_warnings(self.listed, self.models.history.warnings, outcomes=False)

    def futures(
        self, years: float | None = None, runs: int | None = None, seed: int | None = None
    ) -> Futures:
        """Possible futures from today's list. What is not given is taken from `options`.

        They differ by chance, by the error of the fit, and by as much drift in the rates as the
        records show.
        """
        given = {"years": years, "runs": runs, "seed": seed}
        chosen: dict[str, Any] = {name: each for name, each in given.items() if each is not None}
        options = replace(self.options, **chosen)
        calendar = self.models.history.calendar(options.years)
        return draw_futures(self, calendar, options.runs, (options.seed, _FORECAST_STREAM))


def fit_twin(
    records: str | PathLike[str] | Imported | WaitingList | pd.DataFrame,
    *,
    progress: Progress = silent,
    **options: Any,
) -> Twin:
    """Fit a twin to the path of an HMIS export or a table, or to records that have been read.

    `options` are fields of `ForecastOptions`, of which a table needs those that `waiting_list`
    does, and for an export's path also fields of `ImportOptions`, such as `population`. A mistaken
    rule or plan among them is refused before the long work of fitting.
    """
    if isinstance(records, str | PathLike) and is_export(Path(records)):
        own = {each.name for each in fields(ImportOptions)} & options.keys()
        importing = ImportOptions(**{name: options.pop(name) for name in own})
        records = import_hmis(Path(records), importing, progress=progress)
    elif isinstance(records, str | PathLike):
        records = read_table(records)
    if isinstance(records, WaitingList):
        listed = replace(records, options=replace(records.options, **options))
    else:
        listed = waiting_list(records, **options)
    history = listed.history()
    if not history.resources:
        raise InputError(
            "The records show no placement, so the twin cannot tell who would get a unit. Check "
            f"that {listed.options.resource!r} is the column of what each person got."
        )
    rules = Rules.of(listed.records, history, listed.options)
    check_plans(rules)
    progress("Fitting a twin of the list")
    return Twin(listed, fit_models(history, listed.options, progress), rules)


def with_options(twin: Twin, options: ForecastOptions) -> Twin:
    """The same fit with other rules and plans."""
    return Twin(replace(twin.listed, options=options), twin.models, twin.rules.under(options))


def saved_twin(twin: Twin, outcomes: Outcomes | None) -> tuple[Scenario, list[Notice]]:
    """The twin as a scenario with all its policies, and a warning for each that is left out."""
    policies, today = twin.rules.policies, twin.models.today()
    values = twin.rules.values_for(policies.values())
    written_out = {
        name: with_practice(twin.rules.within_control(policy), today)
        for name, policy in policies.items()
    }
    return twin_scenario(twin.models, values, written_out, twin.options, outcomes)


def draw_futures(
    twin: Twin, calendar: Calendar, runs: int, seed: tuple[int, ...], *, drift: bool = True
) -> Futures:
    """Futures over any span. Without `drift`, people and units keep coming at today's rates."""
    models = twin.models
    daily = models.arrivals.level + sum(rate.level for rate in models.units.values())
    if (events := calendar.days * daily) > MOST_EVENTS:
        raise InputError(
            f"Each future would hold about {events:,.0f} people and units, and the limit is "
            f"{MOST_EVENTS:,}. Forecast fewer --years."
        )
    check_work(events * runs, "--years or --runs")
    process = projected(models, calendar.days, drift=drift)
    return futures_of(PosteriorSampler(models, twin.rules, process, calendar, seed), runs)
