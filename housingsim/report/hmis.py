"""What an import found, and the command that studies the export."""

import shlex
from collections.abc import Mapping
from typing import Any

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.records.hmis.codes import BASELINE
from housingsim.records.hmis.flows import Flows
from housingsim.records.hmis.importing import Imported
from housingsim.records.hmis.ledger import Account
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.hmis.quality import NOTES
from housingsim.records.privacy import MIN_COUNT, count_text, hide_small
from housingsim.report import words
from housingsim.report.hmis_quality import quality_results, quality_sections
from housingsim.report.housing.lists.forecasting import cells, labels
from housingsim.report.housing.lists.forecasting.tidy import observed_rows
from housingsim.report.page import Bullets, Report, Section, Table
from housingsim.report.serialise import to_csv
from housingsim.twin.results import Breakdown
from housingsim.twin.waiting_list import todays_waits


def import_report(
    imported: Imported, min_count: int = MIN_COUNT, sheet_flags: Mapping[str, object] | None = None
) -> Report:
    """Today's waits, the quality of the data and the fate of every row, hiding small counts.

    `sheet_flags` are those that named a separate sheet of scores, and said how to read it.
    """
    accounts = {name: _account(each, min_count) for name, each in imported.accounts.items()}
    flows = _flows(imported.flows, min_count)
    stays = {
        name: each.mean_stay if each.exits >= min_count else None
        for name, each in imported.turnover.items()
    }
    flags = {**(sheet_flags or {}), "min_count": None if min_count == MIN_COUNT else min_count}
    notices = imported.warnings_hiding(min_count)
    warnings = [each for each in notices if each.code not in NOTES]
    notes = [each for each in notices if each.code in NOTES]
    try:
        days, waits = todays_waits(imported, min_count)
    except InputError as error:
        days, waits = None, None
        warnings.insert(0, Notice("cannot-study", f"This export cannot be studied. {error}"))
    rows = rows_table(accounts, min_count)
    span = f"in the {days} days to {labels.long_date(imported.end)}"
    sections = _group_sections(waits, span) if waits else []
    sections += quality_sections(imported, min_count)
    sections += [Section("What became of every row", [rows])] if waits else []
    sections += [Section("Technical notes", [Bullets([n.message for n in notes])])] if notes else []
    used = [name for name, each in imported.optional_files.items() if each.used]
    options = imported.options
    return Report(
        title="Import of an HMIS export",
        headline=_headline(imported, flows, min_count),
        answer=[
            f"Each record is one stay on the list by a head of household {options.whom} "
            f"({imported.version} export). An outcome of 1 means housed, with no return for "
            f"{options.follow_up_days} days. {BASELINE} means leaving the list without a "
            f"placement. {labels.WHO_LEAVES}",
            *_flows_in_words(flows),
            *_stays_in_words(stays),
            f"Optional files used: {words.listing(used)}.",
        ],
        summary=_resource_table(waits, span) if waits else rows,
        sections=sections,
        warnings=warnings,
        notes=notes,
        tables={"waits": observed_rows(waits)} if waits else {},
        synthetic=imported.synthetic,
        results={
            "counts": {name: _shown(n, min_count) for name, n in vars(imported.counts).items()},
            "records": _shown(len(imported.records), min_count),
            "version": imported.version,
            "start": str(imported.start),
            "end": str(imported.end),
            "accounts": accounts,
            "flows": flows,
            "stay_days": stays,
            "observed_days": days,
            "observed": waits,
            **quality_results(imported, min_count),
            "study_command": _study_command(imported, flags) if waits else None,
        },
    )


def records_csv(imported: Imported) -> str:
    """The records as a file's text, blank where unknown."""
    table = imported.records.assign(**({"data": "synthetic"} if imported.synthetic else {}))
    return to_csv([{k: _cell(v) for k, v in row.items()} for row in table.to_dict("records")])


def _cell(value: Any) -> Any:
    if pd.isna(value):
        return None
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _shown(count: int, min_count: int) -> int | None:
    return hide_small([count], min_count)[0]


def _account(account: Account, min_count: int) -> dict[str, Any]:
    """Return one table's row counts for publication, with small ones hidden.

    The total is hidden too wherever it would reveal one of them by subtraction.
    """
    dropped = hide_small(list(account.dropped.values()), min_count)
    kept = _shown(account.kept, min_count)
    total_would_reveal = kept is None or _shown(account.rows - account.kept, min_count) is None
    total_would_reveal |= dropped.count(None) == 1
    return {
        "rows": None if total_would_reveal else account.rows,
        "kept": kept,
        "dropped": dict(zip(account.dropped, dropped, strict=True)),
    }


def rows_table(accounts: dict[str, dict[str, Any]], min_count: int) -> Table:
    """What became of every row, from the `accounts` of an import's results."""
    rows = []
    for name, account in accounts.items():
        fates = {"kept": account["kept"]}
        fates |= {f"dropped: {reason}": n for reason, n in account["dropped"].items()}
        for position, (fate, count) in enumerate(fates.items()):
            rows.append(["" if position else name, fate, _figure(count, ",")])
    caption = f"Counts under {min_count} are hidden, as are any that would give them away."
    return Table(caption, ["Table", "What became of them", "Rows"], rows, text_columns=2)


def _resource_table(waits: Breakdown[float], span: str) -> Table:
    names = labels.OF_A_RESOURCE
    rows = {**waits.resources, "Any": waits}
    return Table(
        f"Placements {span}. Waits are of those who were seen on the list; half of them waited "
        "less than the median.",
        ["Resource", *labels.headings(names)],
        [[resource, *cells.observed(each, names)] for resource, each in rows.items()],
    )


def _group_sections(waits: Breakdown[float], span: str) -> list[Section]:
    tables = [
        Table(
            f"The list by {attribute}, {span}. A dash means that too few waits are known. Groups "
            "under --min-count are pooled or, if still too few, counted with the largest.",
            [attribute.capitalize(), *labels.headings()],
            [[n, *cells.observed(each)] for n, each in (*groups.items(), ("Everyone", waits))],
            stacked=True,
        )
        for attribute, groups in waits.groups.items()
    ]
    return [Section("Waits by group", tables)] if tables else []


def _flows(flows: Flows, min_count: int) -> dict[str, Any]:
    """A rate or a mean is hidden with the count behind it."""

    def behind(count: int, **figures: float) -> dict[str, float | None]:
        return dict(figures) if count >= max(min_count, 1) else dict.fromkeys(figures)

    # The total placed is published too, so one count must not give another away.
    placed = hide_small([each.placed for each in flows.resources.values()], min_count)
    return {
        "days": flows.days,
        **behind(flows.arrived, arrival_rate=flows.arrival_rate),
        "resources": {
            name: behind(count or 0, placed=s.placed, rate=s.rate)
            | behind(s.known_waits, mean_wait=s.mean_wait, median_wait=s.median_wait)
            for (name, s), count in zip(flows.resources.items(), placed, strict=True)
        },
        **behind(flows.left, patience_days=flows.patience_days),
        "waiting": _shown(flows.waiting, min_count),
        "searching": hide_small([flows.searching, flows.waiting - flows.searching], min_count)[0],
        **behind(flows.waiting, waited_days=flows.waited_days),
    }


def _figure(value: float | None, style: str) -> str:
    return cells.HIDDEN if value is None else format(value, style)


def _headline(imported: Imported, flows: dict[str, Any], min_count: int) -> str:
    text = (
        f"The export holds {count_text(len(imported.records), min_count)} stays on the waiting "
        f"list, from {labels.long_date(imported.start)} to {labels.long_date(imported.end)}."
    )
    if flows["waiting"]:
        text += f" At its end, {flows['waiting']:,} people were still waiting."
    if flows["searching"]:
        text += f" Of those, {flows['searching']:,} had a referral and were searching for a home."
    return text


def _flows_in_words(flows: dict[str, Any]) -> list[str]:
    """Recent arrivals and placements, leaving out any that privacy hides."""
    days = flows["days"]
    rates = {"people joined the list": flows["arrival_rate"]}
    rates |= {f"were placed in {name}": each["rate"] for name, each in flows["resources"].items()}
    clauses = [f"{words.whole(rate * days)} {what}" for what, rate in rates.items() if rate]
    return [f"In the last {days:,} days, {words.listing(clauses)}."] if clauses else []


def _stays_in_words(stays: dict[str, float | None]) -> list[str]:
    shown = [f"{words.days(days)} days in {name}" for name, days in stays.items() if days]
    return [f"Once housed, people stay on average {words.listing(shown)}."] if shown else []


def _study_command(imported: Imported, other_flags: Mapping[str, object]) -> str:
    """The command that studies the export itself, read as it was for this import."""
    usual = ImportOptions(population=imported.options.population)
    defaults = vars(usual) | {"population": ImportOptions.population}
    flags = {name: each for name, each in vars(imported.options).items() if each != defaults[name]}
    export = str(imported.export)
    parts = ["housingsim", "study", f"./{export}" if export.startswith("-") else export]
    for name, value in (flags | dict(other_flags)).items():
        flag = "--" + name.replace("_", "-")
        if value is not None:
            parts += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return shlex.join([*parts, "--out", "out/study"])
