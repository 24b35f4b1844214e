"""The meanings of HUD's numeric codes.

One table serves FY2022, FY2024 and FY2026 exports, because no code has two meanings among them.
"""

from enum import StrEnum

import pandas as pd

BASELINE = "SO"
"""Services only: the episode ended without a housing resource."""
PERMANENT_HOUSING = ("RRH", "PSH", "OPH")
SUBSIDIES = ("VOUCHER", "SUBSIDY")
"""The resources known only from an exit's destination: a voucher, and any other subsidy."""
UNITS = (*PERMANENT_HOUSING, "TH")
"""The resources in which a project enrolls people, so that the export shows who holds each unit."""
OUTSIDE_CE = {kind: f"{kind} outside CE" for kind in UNITS}
"""The resource that a kind of project is, where coordinated entry does not fill its units."""
UNCONTROLLED = (*OUTSIDE_CE.values(), *SUBSIDIES)
"""The resources that the list does not hand out."""
RESOURCES = (*UNITS, *UNCONTROLLED)
KINDS = {name: name for name in RESOURCES} | {name: kind for kind, name in OUTSIDE_CE.items()}
"""What each resource is, whoever hands it out."""
LIST = "coordinated entry"
"""The kind of project that keeps the waiting list."""


class Role(StrEnum):
    """What an entry to a project says about a person, by HUD's measure of returns."""

    HOMELESS = "homeless"
    """Shelter, outreach or transitional housing: the person is homeless."""
    HOUSING = "housing"
    """Permanent housing: the person is homeless until the move-in, unless this is a transfer."""
    CONTACT = "contact"
    """Coordinated entry, a day shelter or services: the person may well have a home."""


def _by_code(groups: dict[str, tuple[int, ...]]) -> dict[str, str]:
    return {str(code): word for word, codes in groups.items() for code in codes}


PROJECTS = _by_code(
    {
        "shelter": (0, 1, 8, 11),
        "outreach": (4,),
        LIST: (14,),
        "services": (6,),
        "TH": (2,),
        "PSH": (3,),
        "RRH": (13,),
        "OPH": (9, 10),
    }
)
"""The kind of project for each HUD project type.

Prevention (12) and other (7) are left out, because their clients need not be homeless.
"""

ROLES = _by_code(
    {Role.HOMELESS: (0, 1, 2, 4, 8), Role.HOUSING: (3, 9, 10, 13), Role.CONTACT: (6, 11, 14)}
)
STREET_OR_SHELTER = ("0", "1", "4", "8")
"""The project types in which time counts toward chronic homelessness."""

SITUATIONS = _by_code(
    {
        "permanent": (
            *(3, 10, 11, 19, 20, 21, 22, 23, 26, 28, 31, 33, 34),
            *(410, 411, 421, 422, 423, 426, 435),
        ),
        "temporary": (
            *(2, 12, 13, 14, 27, 29, 32, 35, 36),
            *(302, 312, 313, 314, 327, 329, 332, 335, 336),
        ),
        "institution": (4, 5, 7, 204, 205, 207),
        "care": (6, 15, 25, 206, 215, 225),
        "homeless": (1, 16, 18, 101, 116, 118),
        "died": (24,),
        "unknown": (8, 9, 17, 30, 37, 99),
    }
)
"""Destinations and prior living situations. HUD's measures leave out "care" and "died"."""

TRANSITIONAL = ("2", "302")
"""Living in transitional housing, which counts as homeless, though not toward being chronic."""

SUBSIDISED = _by_code({"VOUCHER": (19, 33), "SUBSIDY": (3, 20, 21, 26, 28, 31, 34, 421, 426, 435)})
"""The resource that each subsidised destination stands for, unless its type is in `VOUCHERS`."""
VOUCHERS = ("419", "433", "436", "437", "438")
"""The `DestinationSubsidyType` of VASH, Housing Choice, emergency, FUP and FYI vouchers."""

PRIORITISED = {"1": 1.0, "2": 0.0}
MONTHS_HOMELESS = {str(100 + months): float(months) for months in range(1, 14)}
YES_NO = {"0": 0.0, "1": 1.0}
TIMES_HOMELESS = {str(times): float(times) for times in (1, 2, 3, 4)}

RACES = {
    "AmIndAKNative": "Indigenous",
    "Asian": "Asian",
    "BlackAfAmerican": "Black",
    "NativeHIPacific": "Pacific Islander",
    "White": "White",
    "MidEastNAfrican": "Middle Eastern or North African",
}
HISPANIC = ("Ethnicity", "HispanicLatinaeo", "HispanicLatinao")
GENDERS = {
    "Female": "Female",
    "Woman": "Female",
    "Male": "Male",
    "Man": "Male",
    **dict.fromkeys(("NoSingleGender", "NonBinary", "Transgender", "Questioning"), "Another"),
    **dict.fromkeys(("CulturallySpecific", "DifferentIdentity"), "Another"),
}
SEXES = {"0": "Female", "1": "Male"}


def subsidy_of(exits: pd.DataFrame) -> pd.Series:
    """The one of `SUBSIDIES` that each exit's destination names, or "" if it names none."""
    subsidy = exits["Destination"].map(SUBSIDISED).astype(object).fillna("")
    return subsidy.mask((subsidy != "") & exits["DestinationSubsidyType"].isin(VOUCHERS), "VOUCHER")


def race_of(clients: pd.DataFrame) -> pd.Series:
    """Return one race or ethnicity for each client.

    Hispanic clients of any race count as Hispanic, so that every version of the export gives the
    same groups.
    """
    hispanic = (clients[list(HISPANIC)] == "1").any(axis=1)
    return _flagged(clients, RACES, "Multiracial").mask(hispanic, "Hispanic")


def gender_of(clients: pd.DataFrame) -> pd.Series:
    """Gender where it is recorded, and otherwise sex."""
    return _flagged(clients, GENDERS, "Another").fillna(clients["Sex"].map(SEXES))


def _flagged(clients: pd.DataFrame, labels: dict[str, str], several: str) -> pd.Series:
    flags = clients[list(labels)] == "1"
    count = flags.sum(axis=1)
    return flags.idxmax(axis=1).map(labels).astype(object).mask(count > 1, several).mask(count == 0)
