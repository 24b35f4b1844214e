"""Referrals to housing in Event.csv: how many were turned down, and how long a move-in took.

These describe the list and are not fed to its twin. The twin is fitted to who moved in and when,
so refusals and delays are in it already, and a `decline_share` on top would count them twice.
"""

from dataclasses import dataclass

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.episodes import NEVER, off_list, to_days

EVENTS = "Event.csv"
_JOINT = "joint TH-RRH"
_OPENINGS = {
    "11": "TH",
    "12": _JOINT,
    "13": "RRH",
    "14": "PSH",
    "15": "OPH",
    "17": "VOUCHER",
    "18": "VOUCHER",
}
"""HUD's codes for a referral to an opening in a housing project, or to a voucher."""
_ACCEPTED, _DECLINED, _REFUSED = "1", "2", "3"


@dataclass(frozen=True)
class Referrals:
    """What came of the referrals to one resource. The counts are exact."""

    accepted: int
    declined: int
    """Turned down by the person."""
    refused: int
    """Turned down by the provider."""
    unanswered: int
    moved_in: int
    """The placements that followed a referral. The days to move in rest on them."""
    mean_days_to_move_in: float
    median_days_to_move_in: float


def read_referrals(
    cleaner: Cleaner, episodes: pd.DataFrame, first: int, last: int
) -> dict[str, Referrals]:
    """By resource, the referrals from day `first` to day `last` made during any of `episodes`."""
    rows = cleaner.table(EVENTS, "EventID", ("PersonalID", "EventDate", "Event", "ReferralResult"))
    if not rows["Event"].str.fullmatch("[0-9]+").all():
        cleaner.warn("bad-codes", f"Some rows of {EVENTS} have no code for Event, and are ignored.")
    rows = rows[rows["Event"].isin(_OPENINGS)]
    if rows.empty:
        return {}
    events = pd.DataFrame(
        {
            "event": rows["EventID"],
            "person": rows["PersonalID"],
            "day": to_days(cleaner.days(EVENTS, rows, "EventDate")),
            "opening": rows["Event"].map(_OPENINGS),
            "result": rows["ReferralResult"],
        }
    )
    spans = episodes[["person", "arrived", "placement", "placed"]].assign(until=off_list(episodes))
    during = events[events["day"].between(first, last)].merge(spans, on="person")
    during = during[during["day"].between(during["arrived"], during["until"])]
    during = during.sort_values("arrived").drop_duplicates("event")
    return {str(name): _summarise(str(name), own) for name, own in during.groupby("opening")}


def _summarise(opening: str, referrals: pd.DataFrame) -> Referrals:
    results = referrals["result"]
    accepted, declined, refused = (
        int((results == code).sum()) for code in (_ACCEPTED, _DECLINED, _REFUSED)
    )
    led_home = referrals[
        ~results.isin((_DECLINED, _REFUSED))
        & referrals["placement"].isin(("TH", "RRH") if opening == _JOINT else (opening,))
        & (referrals["placed"] < NEVER)
    ]
    # Of several referrals in one episode, the latest is the one that led to the unit.
    delays = led_home["placed"] - led_home["day"]
    delays = delays.groupby([led_home["person"], led_home["arrived"]]).min()
    return Referrals(
        accepted=accepted,
        declined=declined,
        refused=refused,
        unanswered=len(results) - accepted - declined - refused,
        moved_in=len(delays),
        mean_days_to_move_in=float(delays.mean()),
        median_days_to_move_in=float(delays.median()),
    )
