"""The parts of an import's report on its checks, optional files, referrals and stock.

Each part is first made fit to publish, as it goes into the JSON, and its table is made from that.
"""

import math
from typing import Any

from housingsim.findings import Z_95
from housingsim.records.hmis.departures import DEPARTURES, HEADINGS
from housingsim.records.hmis.events import Referrals
from housingsim.records.hmis.importing import Imported
from housingsim.records.hmis.inventory import PLAUSIBLE_OCCUPANCY, Stock
from housingsim.records.hmis.quality import percent
from housingsim.records.privacy import hide_small
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.cells import HIDDEN
from housingsim.report.page import Section, Table


def quality_results(imported: Imported, min_count: int) -> dict[str, Any]:
    """The JSON of these parts, without any figure from which a small count would follow."""
    return {
        "checks": {
            each.code: {
                "description": f"{each.among} that {each.fault}",
                "share": each.share(min_count),
                "tolerated": each.tolerated,
                "fails": each.fails,
            }
            for each in imported.checks
            if each.total
        },
        "optional_files": imported.optional_files,
        "referrals": {n: _referrals(each, min_count) for n, each in imported.referrals.items()},
        "stock": {n: _stock(each, min_count) for n, each in imported.stock.items()},
    }


def quality_sections(imported: Imported, min_count: int) -> list[Section]:
    """The sections of the page. Those on referrals and stock are left out if there are none."""
    results = quality_results(imported, min_count)
    return [
        Section("Checks on the data", [_checks_table(imported, min_count)]),
        *([_referrals_section(results["referrals"])] if imported.referrals else []),
        *([_stock_section(results["stock"])] if imported.stock else []),
        Section("Optional files", [_files_table(imported)]),
        Section("Where this departs from HUD's rules", [_departures_table()]),
    ]


def _referrals(referrals: Referrals, min_count: int) -> dict[str, Any]:
    answers = [referrals.accepted, referrals.declined, referrals.refused]
    answered, least = sum(answers), max(min_count, 1)
    _, declined, refused = hide_small(answers, min_count) if answered >= least else [None] * 3
    timed = referrals.moved_in >= least
    return {
        "answered": hide_small([answered], min_count)[0],
        "unanswered": hide_small([referrals.unanswered], min_count)[0],
        "declined_share": None if declined is None else declined / answered,
        "declined_interval": None if declined is None else _wilson(declined, answered),
        "refused_share": None if refused is None else refused / answered,
        "mean_days_to_move_in": referrals.mean_days_to_move_in if timed else None,
        "median_days_to_move_in": referrals.median_days_to_move_in if timed else None,
    }


def _wilson(count: int, total: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share."""
    centre = count + Z_95**2 / 2
    spread = Z_95 * math.sqrt(count * (total - count) / total + Z_95**2 / 4)
    return max(centre - spread, 0) / (total + Z_95**2), (centre + spread) / (total + Z_95**2)


def _stock(stock: Stock, min_count: int) -> dict[str, Any]:
    has_turnover = stock.move_outs >= min_count and math.isfinite(stock.turnover_days)
    return {
        "units": stock.units,
        "occupancy": stock.occupancy if stock.households >= min_count else None,
        "turnover_days": stock.turnover_days if has_turnover else None,
    }


def _share(share: float | None) -> str:
    return HIDDEN if share is None else percent(share) if math.isfinite(share) else words.UNKNOWN


def _days(days: float | None) -> str:
    return words.UNKNOWN if days is None else words.whole(days)


def _checks_table(imported: Imported, min_count: int) -> Table:
    rows = [
        [
            f"Of {each.among}, how many {each.fault}?",
            "✗\N{NO-BREAK SPACE}Fails" if each.fails else "Passes",
            _share(each.share(min_count)),
            f"{each.tolerated:.0%}",
        ]
        for each in imported.checks
        if each.total
    ]
    caption = f"A share is hidden if a count under {min_count} would follow from it."
    return Table(caption, ["Check", "Result", "Share", "Limit"], rows, text_columns=2)


def _referrals_section(referrals: dict[str, dict[str, Any]]) -> Section:
    def declined(each: dict[str, Any]) -> str:
        if each["declined_interval"] is None:
            return HIDDEN if each["answered"] != 0 else words.UNKNOWN
        low, high = each["declined_interval"]
        return f"{percent(each['declined_share'])} ({low:.0%} to {high:.0%})"

    rows = [
        [
            name,
            words.count(each["answered"]),
            words.count(each["unanswered"]),
            declined(each),
            _share(each["refused_share"]) if each["answered"] != 0 else words.UNKNOWN,
            _days(each["mean_days_to_move_in"]),
            _days(each["median_days_to_move_in"]),
        ]
        for name, each in referrals.items()
    ]
    header = ["Resource", "With a result", "Without", "Declined by the person"]
    header += ["Refused by the provider", "Average days to move in", "Median days"]
    caption = (
        "Referrals of these people to an opening, over the whole period. Shares are of those with "
        "a result, and brackets hold a 95% interval. Days are of those who have moved in."
    )
    searching = (
        "Someone who has been referred or admitted stays on the list until they move in, and "
        "holds the unit meanwhile."
    )
    return Section("Referrals", [Table(caption, header, rows, stacked=True), searching])


def _stock_section(stock: dict[str, dict[str, Any]]) -> Section:
    rows = [
        [name, f"{each['units']:,}", _share(each["occupancy"]), _days(each["turnover_days"])]
        for name, each in stock.items()
    ]
    header = ["Resource", "Units at the end", "Occupied", "Days until a unit turns over"]
    caption = "Projects with an inventory, and their households of every age, over the period."
    low, high = PLAUSIBLE_OCCUPANCY
    use = (
        "Where too few of the people studied have moved out to show a mean stay, the units of "
        "--add turn over as these do. No turnover is given if few households moved out, or if "
        f"under {low:.0%} or over {high:.0%} of units were occupied, since the inventory and the "
        "enrollments then disagree."
    )
    return Section("Units", [Table(caption, header, rows), use])


def _departures_table() -> Table:
    caption = (
        "The LSA is HUD's Longitudinal System Analysis, Eva is its tool for checking an export, "
        "and SPM 2 is its System Performance Measure of returns to homelessness."
    )
    rows = [list(each) for each in DEPARTURES]
    return Table(caption, list(HEADINGS), rows, text_columns=3, stacked=True)


def _files_table(imported: Imported) -> Table:
    rows = [
        [name, "Yes" if each.used else "No", each.purpose]
        for name, each in imported.optional_files.items()
    ]
    caption = "A file is not used if it is absent, or holds nothing that applies."
    return Table(caption, ["File", "Used", "For"], rows, text_columns=3)
