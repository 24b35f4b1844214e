"""What an import found, and the command that studies the export."""

import shlex
from collections.abc import Mapping
from typing import Any

import pandas as pd

from housingsim.findings import Notice
from housingsim.records.hmis.codes import BASELINE
from housingsim.records.hmis.flows import Flows
from housingsim.records.hmis.importing import Imported
from housingsim.records.hmis.ledger import Account
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.privacy import MIN_COUNT, count_text, hide_small
from housingsim.report import words
from housingsim.report.page import Report, Table
from housingsim.report.serialise import to_csv
from housingsim.study.waiting_list import why_no_forecast

_HIDDEN = "hidden"


def import_report(
    imported: Imported, min_count: int = MIN_COUNT, sheet_flags: Mapping[str, object] | None = None
) -> Report:
    """The account of every row and the rates, with small counts and what rests on them hidden.

    `sheet_flags` are those that named a separate sheet of scores, and said how to read it.
    """
    accounts = {name: _account(each, min_count) for name, each in imported.accounts.items()}
    flows = _flows(imported.flows, min_count)
    stays = {
        name: each.mean_stay if each.exits >= min_count else None
        for name, each in imported.turnover.items()
    }
    flags = {**(sheet_flags or {}), "min_count": None if min_count == MIN_COUNT else min_count}
    obstacle = why_no_forecast(imported)
    blocked = [Notice("cannot-study", f"This export cannot be studied. {obstacle}")] * bool(
        obstacle
    )
    options = imported.options
    return Report(
        title="Import of an HMIS export",
        headline=(
            f"Episodes of heads of household aged {options.min_age} to {options.max_age}, from "
            f"{imported.start} to {imported.end} ({imported.version}): "
            f"{count_text(len(imported.records), min_count)}."
        ),
        answer=[
            f"An outcome of 1 means housed, with no return for {options.follow_up_days} days. "
            f"{BASELINE} means that the episode ended without a housing resource.",
            _flows_in_words(flows),
            *_stays_in_words(stays),
        ],
        summary=_account_table(accounts, min_count),
        warnings=(*imported.warnings, *blocked),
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
            "study_command": None if obstacle else _study_command(imported, flags),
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


def _account_table(accounts: dict[str, dict[str, Any]], min_count: int) -> Table:
    rows = []
    for name, account in accounts.items():
        fates = {"kept": account["kept"]}
        fates |= {f"dropped: {reason}": n for reason, n in account["dropped"].items()}
        for position, (fate, count) in enumerate(fates.items()):
            rows.append(["" if position else name, fate, _figure(count, ",")])
    caption = f"Counts under {min_count} are hidden, as are any that would give them away."
    return Table(caption, ["Table", "Fate", "Rows"], rows, text_columns=2)


def _flows(flows: Flows, min_count: int) -> dict[str, Any]:
    """A rate or a mean is hidden with the count behind it. No total of these is published."""

    def behind(count: int, **figures: float) -> dict[str, float | None]:
        return dict(figures) if count >= max(min_count, 1) else dict.fromkeys(figures)

    return {
        "days": flows.days,
        **behind(flows.arrived, arrival_rate=flows.arrival_rate),
        "resources": {
            name: behind(s.placed, placed=s.placed, rate=s.rate)
            | behind(s.known_waits, mean_wait=s.mean_wait, median_wait=s.median_wait)
            for name, s in flows.resources.items()
        },
        **behind(flows.left, patience_days=flows.patience_days),
        "waiting": _shown(flows.waiting, min_count),
        **behind(flows.waiting, waited_days=flows.waited_days),
    }


def _figure(value: float | None, style: str) -> str:
    return _HIDDEN if value is None else format(value, style)


def _flows_in_words(flows: dict[str, Any]) -> str:
    lines = [f"Over the last {flows['days']:,} days:"]
    lines.append(f"  Arrivals a day: {_figure(flows['arrival_rate'], '.3g')}")
    for name, supply in flows["resources"].items():
        line = f"  {name} placements a day: {_figure(supply['rate'], '.3g')}"
        if supply["mean_wait"] is not None:
            line += f", after a mean wait of {words.days(supply['mean_wait'])} days"
        lines.append(line)
    if flows["patience_days"] is not None:
        lines.append(f"  Mean patience before leaving: {words.days(flows['patience_days'])} days")
    lines.append(f"  Waiting at the end: {_figure(flows['waiting'], ',')}")
    return "\n".join(lines)


def _stays_in_words(stays: dict[str, float | None]) -> list[str]:
    shown = [f"{words.days(days)} days in {name}" for name, days in stays.items() if days]
    return [f"The mean stay is {words.listing(shown)}."] if shown else []


def _study_command(imported: Imported, other_flags: Mapping[str, object]) -> str:
    """The command that studies the export itself, read as it was for this import."""
    defaults = vars(ImportOptions())
    flags = {name: each for name, each in vars(imported.options).items() if each != defaults[name]}
    export = str(imported.export)
    parts = ["housingsim", "study", f"./{export}" if export.startswith("-") else export]
    for name, value in (flags | dict(other_flags)).items():
        flag = "--" + name.replace("_", "-")
        if value is not None:
            parts += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return shlex.join([*parts, "--out", "out/study"])
