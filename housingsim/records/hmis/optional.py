"""The files that an export may lack, and what each is used for."""

from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass
from typing import TypeVar

from housingsim.errors import InputError
from housingsim.records.hmis.cleaning import Cleaner

_PURPOSES = {
    "Assessment.csv": "the dates of scores",
    "PrioritizationStatus": "who was put on the priority list, by that column of Assessment.csv",
    "AssessmentResults.csv": "scores",
    "CurrentLivingSituation.csv": "the last contact, so that stale enrollments end",
    "Services.csv": "bed nights, so that night-by-night stays end",
    "HMISParticipation.csv": "the day on which a project stopped reporting, which ends its stays",
    "EmploymentEducation.csv": "employment at arrival",
    "Event.csv": "who is searching, offers declined, and the days from referral to move-in",
    "Inventory.csv": "the stock of units, its turnover, and projects only for veterans",
    "CEParticipation.csv": "projects that take no referrals from the list",
    "Funder.csv": "projects whose funder keeps them for veterans or people with HIV",
}

Found = TypeVar("Found")


@dataclass(frozen=True)
class OptionalFile:
    """Whether an import found anything to use in a file, and what the file is for."""

    used: bool
    purpose: str


def read_if_usable(cleaner: Cleaner, name: str, read: Callable[[], Found], nothing: Found) -> Found:
    """Call `read` on a file that an import can do without. If it is damaged, say so and go on."""
    if not cleaner.archive.has(name):
        return nothing
    try:
        return read()
    except InputError as error:
        cleaner.ledger.accounts.pop(name, None)
        cleaner.warn("optional-file-unread", f"{name} is not used. {error}")
        return nothing


def optional_files(cleaner: Cleaner, found: Mapping[str, Sized]) -> dict[str, OptionalFile]:
    """Say which files were used. `found` has what was taken from some of them, by file.

    Any other file was used if a row of it was kept.
    """
    used = {name: account.kept for name, account in cleaner.ledger.accounts.items()}
    used |= {name: len(each) for name, each in found.items()}
    return {name: OptionalFile(bool(used.get(name)), use) for name, use in _PURPOSES.items()}
