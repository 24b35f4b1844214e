"""Referrals to housing in Event.csv: how many were turned down, and how long a move-in took."""

from dataclasses import dataclass

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import KINDS
from housingsim.records.hmis.episodes import NEVER, off_list, to_days

EVENTS = "Event.csv"
JOINT = "joint TH-RRH"
_OPENINGS = {
    "11": "TH",
    "12": JOINT,
    "13": "RRH",
    "14": "PSH",
    "15": "OPH",
    "17": "VOUCHER",
    "18": "VOUCHER",
}
"""HUD's codes for a referral to an opening in a housing project, or to a voucher."""
_ACCEPTED, _DECLINED, _REFUSED = "1", "2", "3"
FAILED = (_DECLINED, _REFUSED)
NO_EVENTS = pd.DataFrame(columns=["event", "person", "opening", "result"], dtype=object).assign(
    day=NEVER, answered=NEVER
)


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


def read_events(cleaner: Cleaner) -> pd.DataFrame:
    """Each referral's `event` id, `person`, `day`, `opening`, `result` and day `answered`."""
    needed = ("PersonalID", "EventDate", "Event", "ReferralResult")
    rows = cleaner.table(EVENTS, "EventID", needed, ("ResultDate",))
    if not rows["Event"].str.fullmatch("[0-9]+").all():
        cleaner.warn("bad-codes", f"Some rows of {EVENTS} have no code for Event, and are ignored.")
    rows = rows[rows["Event"].isin(_OPENINGS)]
    if rows.empty:
        return NO_EVENTS
    events = {
        "event": rows["EventID"],
        "person": rows["PersonalID"],
        "opening": rows["Event"].map(_OPENINGS),
        "result": rows["ReferralResult"],
        "day": to_days(cleaner.days(EVENTS, rows, "EventDate")),
        "answered": to_days(cleaner.days(EVENTS, rows, "ResultDate")),
    }
    return pd.DataFrame(events)


def count_referrals(
    events: pd.DataFrame, episodes: pd.DataFrame, first: int, last: int
) -> dict[str, Referrals]:
    """By resource, the referrals from day `first` to day `last` made during any of `episodes`."""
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
        ~results.isin(FAILED)
        & referrals["placement"].map(KINDS).isin(("TH", "RRH") if opening == JOINT else (opening,))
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
