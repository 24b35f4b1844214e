"""The spans in which a person held a unit: from the referral, through the search, to moving out.

Days are counted as in `episodes`. A referral and the enrollment that it led to are one hold.
"""

import pandas as pd

from housingsim.records.hmis.codes import UNITS
from housingsim.records.hmis.episodes import EPOCH, NEVER, off_list, to_days
from housingsim.records.hmis.events import FAILED, JOINT

_KEY = ["person", "earlier_episodes", "entry"]
_DAYS = ["referred", "moved_in", "ended"]
_USUAL_ANSWER_DAYS = 90
"""A referral may go this long with no result, even where the export shows no slower answer."""
_MOST_DAYS_TO_ENROLL = 365
"""An older referral is not taken for the one that led to an enrollment."""


def find_holds(
    episodes: pd.DataFrame, stays: pd.DataFrame, events: pd.DataFrame, last: int
) -> pd.DataFrame:
    """A row for each hold. Its `episode` is a label in the index of `episodes`.

    `enrolled` is the day of entry to the housing project, if there was one.
    """
    spans = episodes[[*_KEY, "arrived", "placement", "placed"]].assign(
        until=off_list(episodes), tenancy_end=episodes[["moved_out", "next_arrival"]].min(axis=1)
    )
    spans = spans.reset_index(names="episode")
    enrollments = _enrollments(spans, stays)
    referrals = _referrals(spans, events, last)
    enrollments, unmatched = _matched(enrollments, referrals)
    holds = pd.concat([enrollments, _without_enrollment(unmatched, enrollments, last)])
    return _one_at_a_time(holds)[["episode", *_KEY, "resource", "enrolled", *_DAYS]]


def with_referrals(episodes: pd.DataFrame, holds: pd.DataFrame) -> pd.DataFrame:
    """Add the day `referred` to the unit that each person moved in to, or is `searching` for."""
    lasting = holds[(holds["moved_in"] < NEVER) | (holds["ended"] == NEVER)]
    referred = lasting.set_index("episode")["referred"].reindex(episodes.index)
    searching = referred.notna().astype(float).where(episodes["placement"].isna())
    return episodes.assign(referred=referred, searching=searching)


def with_dates(holds: pd.DataFrame) -> pd.DataFrame:
    """The holds as `Imported` gives them."""
    dates = {
        name: EPOCH + pd.to_timedelta(holds[name].where(holds[name] < NEVER), unit="D")
        for name in _DAYS
    }
    table = holds[[*_KEY, "resource"]].astype({"earlier_episodes": float}).assign(**dates)
    table = table.sort_values(_KEY, kind="stable", ignore_index=True)
    return table.rename(columns={"entry": "date"})


def _enrollments(spans: pd.DataFrame, stays: pd.DataFrame) -> pd.DataFrame:
    """The stay that placed each person, and the others in housing that began while they waited."""
    stays = stays[stays["kind"].isin(UNITS) & ~(stays["exit"] < stays["entry"])]
    stays = stays[~stays["has_undated_exit"]]
    own = stays[["person"]].assign(
        kind=stays["kind"],
        resource=stays["resource"],
        enrolled=to_days(stays["entry"]),
        moved_in=to_days(stays["move_in"].mask(stays["kind"] == "TH", stays["entry"])),
        ended=to_days(stays["exit"]),
    )
    pairs = own.merge(spans, on="person")
    is_home = (pairs["resource"] == pairs["placement"]) & (pairs["moved_in"] == pairs["placed"])
    homes = pairs[is_home].sort_values("enrolled").drop_duplicates("episode")
    in_time = (pairs["enrolled"] >= pairs["arrived"]) & (pairs["enrolled"] < pairs["until"])
    in_time |= (pairs["enrolled"] == pairs["until"]) & (pairs["ended"] == pairs["until"])
    searches = pairs[in_time & (pairs["moved_in"] == NEVER)]
    found = [
        homes.assign(ended=homes[["tenancy_end", "placed"]].max(axis=1)),
        searches.assign(ended=searches[["ended", "until"]].min(axis=1)),
    ]
    return pd.concat(found, ignore_index=True)


def _referrals(spans: pd.DataFrame, events: pd.DataFrame, last: int) -> pd.DataFrame:
    """The referrals to a unit made during each wait. `failed` is the day of a rejection."""
    events = events[events["opening"].isin((*UNITS, JOINT)) & (events["day"] <= last)]
    pairs = events.merge(spans, on="person")
    pairs = pairs[pairs["day"].between(pairs["arrived"], pairs["until"])]
    pairs = pairs.sort_values("arrived", kind="stable").drop_duplicates("event")
    answered = pairs["answered"].where(pairs["answered"].between(pairs["day"], NEVER, "left"))
    failed = answered.fillna(pairs["day"]).where(pairs["result"].isin(FAILED), NEVER)
    return pairs.assign(failed=failed.mask(failed > last, NEVER))


def _matched(
    enrollments: pd.DataFrame, referrals: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Start each enrollment's hold at its referral, and return the referrals that led to none."""
    stays = enrollments[["episode", "kind", "enrolled", *_DAYS[1:]]].reset_index(names="stay")
    pairs = referrals[["event", "episode", "opening", "day", "failed"]].merge(stays, on="episode")
    fits = (pairs["opening"] == pairs["kind"]) | (
        (pairs["opening"] == JOINT) & pairs["kind"].isin(("TH", "RRH"))
    )
    # A rejection belongs only to a stay that ended with no move-in, and had begun by then.
    fits &= (pairs["failed"] == NEVER) | (
        (pairs["moved_in"] == NEVER) & (pairs["failed"] >= pairs["enrolled"])
    )
    fits &= (pairs["day"] <= pairs["enrolled"]) | (pairs["day"] < pairs[_DAYS[1:]].min(axis=1))
    pairs = pairs[fits & (pairs["enrolled"] - pairs["day"] <= _MOST_DAYS_TO_ENROLL)]
    pairs = pairs.assign(distance=(pairs["enrolled"] - pairs["day"]).abs())
    pairs = pairs.sort_values(["distance", "moved_in"]).drop_duplicates("event")
    nearest = pairs.drop_duplicates("stay").set_index("stay").reindex(enrollments.index)
    referred = enrollments["enrolled"].clip(upper=nearest["day"].fillna(NEVER))
    held = enrollments.assign(
        referred=referred.clip(lower=enrollments["arrived"]),
        ended=enrollments["ended"].clip(upper=nearest["failed"].fillna(NEVER)),
    )
    return held, referrals[~referrals["event"].isin(pairs["event"])]


def _without_enrollment(referrals: pd.DataFrame, others: pd.DataFrame, last: int) -> pd.DataFrame:
    """The referrals that were rejected, and those that may yet lead to an enrollment.

    One with no result stays open for as long as 99 in 100 others took to be rejected or to enroll.
    """
    has_failed = referrals["failed"] < NEVER
    delays = [
        (referrals["failed"] - referrals["day"])[has_failed],
        others["enrolled"] - others["referred"],
    ]
    limit = max([_USUAL_ANSWER_DAYS, *(each.quantile(0.99) for each in delays if len(each))])
    is_latest = referrals["day"] == referrals.groupby("episode")["day"].transform("max")
    is_latest &= ~(
        referrals["episode"].map(others.groupby("episode")["referred"].max()) > referrals["day"]
    )
    is_pending = referrals["result"].isin(FAILED) | (is_latest & (last - referrals["day"] <= limit))
    kept = referrals[has_failed | (is_pending & (referrals["until"] == NEVER))]
    return kept.assign(
        resource=kept["opening"].replace(JOINT, "RRH"),
        referred=kept["day"],
        enrolled=NEVER,
        moved_in=NEVER,
        ended=kept[["failed", "until"]].min(axis=1),
    )


def _one_at_a_time(holds: pd.DataFrame) -> pd.DataFrame:
    """Drop the searches that lie within another hold, and end any other when the next begins."""
    holds = holds.assign(is_home=holds["moved_in"] < NEVER).sort_values(
        ["episode", "referred", "is_home", "ended"], ignore_index=True
    )
    reach = holds["ended"].mask(holds["is_home"], NEVER).groupby(holds["episode"]).cummax()
    before = reach.groupby(holds["episode"]).shift(fill_value=-NEVER)
    holds = holds[holds["is_home"] | (holds["ended"] > before) | (holds["referred"] >= before)]
    following = holds.groupby("episode")["referred"].shift(-1, fill_value=NEVER)
    return holds.assign(ended=holds["ended"].clip(upper=following))
