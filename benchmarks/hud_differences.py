"""Account for every difference between the import's outcomes and HUD's Measures 2 and 7.

Each person in a measure of hud_measures.py is joined to the import's record of that episode. HUD's
verdict is then taken through the import's stated rules one at a time, each worked out here from
the CSV files. A difference belongs to the last rule that changed the verdict, and is unexplained
unless the rules end at exactly the import's outcome. A success of Measure 7 whom Measure 2's rule
sees return within a year counts as a difference, whatever the import says.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import hud_measures as hud
import pandas as pd
from hud_measures import TRANSFER_DAYS, Stay

from housingsim.records.hmis.importing import import_hmis
from housingsim.records.hmis.options import ImportOptions

AGES = {"adults": (18, 104), "youth": (18, 24)}
FOLLOW_UP_DAYS, GAP_DAYS, INACTIVE_DAYS = 365, 30, 90
FIRST_DATE = date(2012, 10, 1)
LAST_DAY = hud.day_of(hud.LAST_DATE)
UNKNOWN = (8, 9, 17, 30, 99, 419, 434, 440)
"""Destinations that say nothing. The last three are subsidy types, put in the wrong column."""
GOOD, BAD, BLANK, NO_RECORD = "1", "0", "blank", "no record"

SAME = "The same"
UNEXPLAINED = "Unexplained"
CLASSES = (
    SAME,
    NOT_TAKEN := "No record: not a head of household of these ages at arrival",
    TOO_EARLY := "No record: arrived before the export's period",
    TOO_RECENT := "Blank: under a year of follow-up, or still waiting",
    NOT_KNOWN := "Blank: unknown destination, death or care",
    RETURNED := "Returned within a year, which Measure 7 does not ask",
    OTHER_STAY := "Judged by the stay that ended the episode, not by this one",
    FROM_MOVE_IN := "Followed from the move-in, not from the exit",
    MOVED_HOME := "Left one home for another, or lost it and re-enrolled",
    OTHER_RETURN := "A return by one rule, but the same episode by the other",
    CORRECTED := "Dates corrected by the LSA's rules",
    UNEXPLAINED,
)


def read_stays(export: Path) -> pd.DataFrame:
    """HUD's stays, with the age at entry and whether the project gives services only."""
    stays = hud.read_stays(export)
    clients = hud.read_table(export, "Client", "PersonalID", "DOB").set_index("PersonalID")
    projects = hud.read_table(export, "Project", "ProjectID", "RRHSubType").set_index("ProjectID")
    born = pd.to_datetime(stays["person"].map(clients["DOB"]))
    entry = pd.to_datetime(stays["entry"], unit="D")
    is_before_birthday = entry.dt.strftime("%m%d") < born.dt.strftime("%m%d")
    return stays.assign(
        age=entry.dt.year - born.dt.year - is_before_birthday,
        is_services=stays["project"].map(projects["RRHSubType"]) == "1",
    )


def corrected(export: Path, stays: pd.DataFrame) -> pd.DataFrame:
    """The stays by the LSA's rules: ended by a closing, no bed nights, or the head's exit.

    Those that began after their project's stated closing are not ended by it.
    """

    def ended_by(stays: pd.DataFrame, day: pd.Series) -> pd.DataFrame:
        cut = day.between(stays["entry"], LAST_DAY) & (day < stays["exit"])
        destination = stays["destination"].mask(cut, 99)
        return stays.assign(exit=stays["exit"].mask(cut, day), destination=destination)

    closed = stays["project"].map(_closing_days(export))
    closed = closed.where(stays["entry"] < closed, math.inf)
    stays = ended_by(stays, closed)
    services = hud.read_table(export, "Services", "EnrollmentID", "DateProvided")
    nights = services.assign(day=hud.days_of(services["DateProvided"])).join(stays, "EnrollmentID")
    nights = nights[nights["day"].between(nights["entry"], nights["exit"].clip(upper=LAST_DAY))]
    last = nights.groupby("EnrollmentID")["day"].max().reindex(stays.index).fillna(stays["entry"])
    is_stale = (stays["type"] == 1) & (stays["exit"].clip(upper=LAST_DAY) - last >= INACTIVE_DAYS)
    stays = ended_by(stays, (last + 1).where(is_stale))
    heads = stays[stays["is_head"]].drop_duplicates("household", keep=False).set_index("household")
    stays = ended_by(stays, stays["household"].map(heads["exit"]))

    is_lasting, stated = stays["type"].isin(hud.LASTING_HOUSING), stays["stated_move_in"]
    is_early = is_lasting & (stays["entry"] < hud.fiscal_year(2018)[0])
    stated = stated.mask(is_early & ~stated.between(stays["entry"], LAST_DAY), stays["entry"])
    day = hud.move_ins(stays.assign(stated_move_in=stated))
    is_late = (is_lasting & (day == stays["exit"])) | (day >= closed) | (day > LAST_DAY)
    return stays.assign(move_in=day.mask(is_late, math.inf))


def _closing_days(export: Path) -> pd.Series:
    """When each project closed or last stopped reporting."""
    projects = hud.read_table(export, "Project", "ProjectID", "OperatingEndDate")
    kind, until = "HMISParticipationType", "HMISParticipationStatusEndDate"
    spans = hud.read_table(export, "HMISParticipation", "ProjectID", kind, until)
    spans = spans[spans[kind] == "1"]
    stopped = hud.days_of(spans[until]).groupby(spans["ProjectID"]).max()
    closed = hud.days_of(projects.set_index("ProjectID")["OperatingEndDate"])
    return pd.concat([closed, stopped], axis=1).min(axis=1)


@dataclass
class Episode:
    """A person's stays from an arrival until housed or gone, and the day of the next arrival."""

    stays: list[Stay]
    next_arrival: float = math.inf

    @property
    def homes(self) -> list[Stay]:
        return [stay for stay in self.stays if stay.move_in < math.inf]

    def ending(self) -> tuple[Stay, float, bool]:
        """The stay that ended the episode, the day, and whether the person was housed."""
        if funded := [home for home in self.homes if not home.is_services]:
            first = min(funded, key=lambda home: home.move_in)
            return first, first.move_in, True
        signs = [(home, home.move_in, True) for home in self.homes]
        signs += [(stay, stay.exit, True) for stay in self.stays if self._led_home(stay)]
        if signs:
            return min(signs, key=lambda sign: sign[1])
        last = max(self.stays, key=lambda stay: (stay.exit, stay.destination not in UNKNOWN))
        return last, last.exit, False

    def _led_home(self, left: Stay) -> bool:
        """A permanent exit, unless the person stayed on in another shelter for over two weeks."""
        return left.destination in hud.PERMANENT and not any(
            stay.type in hud.HOMELESS_PROJECTS
            and stay.destination not in UNKNOWN
            and stay.entry < left.exit < stay.exit - TRANSFER_DAYS
            for stay in self.stays
        )

    def takes(self, stay: Stay) -> bool:
        _, day, is_housed = self.ending()
        if not is_housed:
            return stay.entry <= day + GAP_DAYS
        if stay.entry < day:
            return True
        if stay.type in hud.HOMELESS_PROJECTS:
            is_move_in_day = any(home.move_in == day for home in self.homes)
            return stay.entry == day and (is_move_in_day or stay.exit == day)
        since = [s for s in self.stays if s.type in hud.HOUSING_PROJECTS and s.entry >= day]
        return stay.entry <= max([day, *(s.exit for s in self.homes + since)]) + TRANSFER_DAYS

    def moved_on(self, home: Stay) -> str | None:
        """The verdict on leaving a home, where the next enrollment says more than the exit does."""
        is_unknown = home.destination in UNKNOWN
        slack = TRANSFER_DAYS if is_unknown else 1
        if any(s.move_in - slack <= home.exit < s.exit for s in self.homes):
            return GOOD
        housing = (s for s in self.stays if s.type in hud.HOUSING_PROJECTS and s is not home)
        return BAD if is_unknown and any(0 <= s.entry - home.exit <= 1 for s in housing) else None

    def verdict(self, back: float, *, sees_moves: bool = True, has_blanks: bool = False) -> str:
        """The outcome if the person returns on day `back`."""

        def of_exit(stay: Stay) -> str:
            if has_blanks and stay.destination in (*UNKNOWN, *hud.LEFT_OUT):
                return BLANK
            return GOOD if stay.destination in hud.PERMANENT else BAD

        last, day, is_housed = self.ending()
        if not is_housed:
            return of_exit(last)
        left = (home for home in self.homes if day <= home.exit <= day + FOLLOW_UP_DAYS)
        found = {(sees_moves and self.moved_on(home)) or of_exit(home) for home in left}
        if back <= day + FOLLOW_UP_DAYS or BAD in found:
            return BAD
        return BLANK if BLANK in found else GOOD


def episodes_by_stay(stays: pd.DataFrame) -> dict[str, Episode]:
    """Each enrollment's episode. Of one day's entries, a head's comes first, then a shelter's."""
    is_resource = stays["type"].isin((2, *hud.HOUSING_PROJECTS)) & ~stays["is_services"]
    keys = stays.assign(is_member=~stays["is_head"], is_resource=is_resource)
    order = keys.sort_values(["entry", "is_member", "is_resource", "exit", "EnrollmentID"]).index
    found = {}
    for first, *later in hud.by_person(stays.loc[order]).values():
        found[first.Index] = episode = Episode([first])
        for stay in later:
            if episode.takes(stay):
                episode.stays.append(stay)
            else:
                episode.next_arrival, episode = stay.entry, Episode([stay])
            found[stay.Index] = episode
    return found


def by_hud(own: list[Stay], stay: Stay) -> str:
    """Measures 7 and 2 together: still in a home, or a permanent exit and no return in a year."""
    if stay.exit == math.inf:
        return GOOD if stay.move_in < math.inf else BAD
    is_back = hud.first_return(own, stay) <= stay.exit + FOLLOW_UP_DAYS
    return GOOD if stay.destination in hud.PERMANENT and not is_back else BAD


def steps(
    own: list[Stay], stay: Stay, episode: Episode, final: Episode
) -> Iterator[tuple[str, str]]:
    """Each rule's class, and the verdict once it and those before it apply.

    `episode` holds the stay as recorded, and `final` holds it with its dates corrected.
    """
    last, day, _ = episode.ending()
    if stay.destination in hud.PERMANENT:
        yield RETURNED, by_hud(own, stay)
    if last.Index != stay.Index:
        yield OTHER_STAY, by_hud(own, last)
    transfers = {s.Index for s in episode.stays if s.type in hud.HOUSING_PROJECTS}
    back = hud.first_return([s for s in own if s.Index not in transfers], last._replace(exit=day))
    if last.move_in == day:
        yield FROM_MOVE_IN, episode.verdict(back, sees_moves=False)
    yield MOVED_HOME, episode.verdict(back)
    yield OTHER_RETURN, episode.verdict(episode.next_arrival)
    yield CORRECTED, final.verdict(final.next_arrival)
    yield NOT_KNOWN, final.verdict(final.next_arrival, has_blanks=True)
    if final.ending()[1] + FOLLOW_UP_DAYS > LAST_DAY:
        yield TOO_RECENT, BLANK


def hud_verdicts(stays: pd.DataFrame) -> Iterator[tuple[str, str, bool]]:
    """The measure, enrollment and success of everyone whom HUD counts."""
    for measure in (hud.exits_to_housing, hud.housing_kept):
        for year in hud.YEARS:
            for enrollment, success in measure(stays, year)["success"].items():
                yield "Measure 7", enrollment, success
    for enrollment, days in hud.returns(stays, hud.YEARS[-1])["days_to_return"].items():
        yield "Measure 2", enrollment, days > FOLLOW_UP_DAYS


def expectations(export: Path) -> pd.DataFrame:
    """A row for each of HUD's verdicts, with its episode and the outcome that the rules lead to.

    An episode that no measure counts has a row too, judged as HUD would judge its last stay.
    """
    stays = read_stays(export)
    is_open = stays["exit"] > LAST_DAY
    stays.loc[is_open, ["exit", "destination"]] = math.inf, 99
    people = hud.by_person(stays)
    by_id = {stay.Index: stay for own in people.values() for stay in own}
    recorded, final = episodes_by_stay(stays), episodes_by_stay(corrected(export, stays))
    cases = [(measure, by_id[key], GOOD if ok else BAD) for measure, key, ok in hud_verdicts(stays)]
    counted = {final[stay.Index].stays[0].Index for _, stay, _ in cases if stay.Index in final}
    for key, episode in final.items():
        if key == episode.stays[0].Index and key not in counted:
            last = by_id[episode.ending()[0].Index]
            cases.append(("Neither", last, by_hud(people[last.person], last)))
    rows = []
    for measure, stay, verdict in cases:
        case = (measure, stay.Index, stay.person, verdict)
        episode = final[stay.Index]
        rules = steps(people[stay.person], stay, recorded[stay.Index], episode)
        expected, reason = _follow(verdict, dict(rules))
        first = episode.stays[0]
        rows.append((*case, first.entry, _age_as_head(first), expected, reason))
    columns = ["measure", "enrollment", "person", "hud", "arrived", "age", "expected", "reason"]
    return pd.DataFrame(rows, columns=columns)


def _follow(verdict: str, rules: dict[str, str]) -> tuple[str, str]:
    """The verdict after all the rules, and its class."""
    expected, reason = verdict, SAME
    for rule, after in rules.items():
        if after != expected:
            expected, reason = after, rule
    is_same = expected == verdict == rules.get(RETURNED, verdict)
    return expected, SAME if is_same else reason


def _age_as_head(stay: Stay) -> float:
    return stay.age if stay.is_head else math.nan


def import_records(export: Path, ages: tuple[int, int]) -> pd.DataFrame:
    """Import from the export's stated start, so that those housed long ago are compared too."""
    period = {"since": FIRST_DATE, "until": hud.LAST_DATE}
    chosen = ImportOptions(min_age=ages[0], max_age=ages[1], **period)
    return import_hmis(export, chosen).records.query("transfer == 0")


def account(expected: pd.DataFrame, records: pd.DataFrame, ages: tuple[int, int]) -> pd.DataFrame:
    """Join the records to the expectations, and give each row its class as `reason`.

    A record of an episode that the rules do not give has a row of its own, which is unexplained.
    """
    outcome = records["outcome"].map({1: GOOD, 0: BAD}).fillna(BLANK)
    ours = records[["person"]].assign(arrived=hud.days_of(records["date"]), ours=outcome)
    rows = expected.merge(ours, how="outer", on=["person", "arrived"], validate="many_to_one")
    rows = rows.fillna({"ours": NO_RECORD, "measure": "Neither"})
    is_early = rows["arrived"] < hud.day_of(FIRST_DATE)
    rows.loc[is_early, ["expected", "reason"]] = NO_RECORD, TOO_EARLY
    rows.loc[~rows["age"].between(*ages), ["expected", "reason"]] = NO_RECORD, NOT_TAKEN
    rows.loc[rows["ours"] != rows["expected"], "reason"] = UNEXPLAINED
    return rows


def main() -> None:
    expected = expectations(hud.SAMPLE)
    for name, ages in AGES.items():
        rows = account(expected, import_records(hud.SAMPLE, ages), ages)
        counts = pd.crosstab(rows["reason"], rows["measure"], margins=True)
        print(f"\n{name.title()}\n{counts.reindex([*CLASSES, 'All'], fill_value=0).to_string()}")
        if len(unexplained := rows[rows["reason"] == UNEXPLAINED]):
            print(unexplained.head(20).to_string())


if __name__ == "__main__":
    main()
