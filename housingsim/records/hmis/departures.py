"""Where the import departs from HUD's rules on purpose, and why.

The rules are those of the Longitudinal System Analysis (LSA), HUD's data-quality tool Eva, and
System Performance Measure 2 (SPM 2). The import's page and docs/reference/hmis.md show this table.
"""

from typing import NamedTuple


class Departure(NamedTuple):
    """One of HUD's rules, what the import does in its place, and the reason."""

    hud: str
    here: str
    why: str


HEADINGS = ("HUD's rule", "Here", "Why")
DEPARTURES = (
    Departure(
        "SPM 2 follows people from an exit, for two years",
        "From the move-in, or else the exit, for the days of follow-up",
        "Many never exit PSH. Time on a subsidy counts, which favours RRH",
    ),
    Departure(
        "SPM 2 counts only a new enrollment as a return",
        "Leaving a home for a place that is not permanent is a failure too",
        "The home was lost",
    ),
    Departure(
        "SPM 2 counts no entry to coordinated entry, a day shelter or services as a return",
        "One counts if the person is recorded as homeless and has no home in a project",
        "Some exports show a return in no other way",
    ),
    Departure(
        "The LSA counts returns from day 15",
        "From the day of exit, as in SPM 2",
        "A home lost within two weeks is no success",
    ),
    Departure(
        "HUD's measures count an exit with a subsidy like any permanent exit",
        "Without a move-in, it is a placement in VOUCHER or SUBSIDY, even if no type is given",
        "As services only it would flatter the baseline, and leaving it out would lose its waits",
    ),
    Departure(
        "HUD counts people in transitional housing as homeless",
        "So does the import if a permanent resource follows. Otherwise TH is their placement",
        "Its units are scarce too, and as services only it would flatter the baseline",
    ),
    Departure(
        "Each enrollment with a move-in is counted",
        "A move to another resource is a further record. One within a resource is the same tenancy",
        "It frees a unit of the kind that it fills",
    ),
    Departure(
        "A project is in coordinated entry if it receives referrals",
        "Not if it is only for veterans or for people with HIV",
        "No rule for the list could give its units to anyone else",
    ),
    Departure(
        "HUD's measure of exits counts an unknown destination as no success",
        "Its outcome is unknown, by default",
        "It is commonest without housing, so counting it would inflate effects",
    ),
    Departure(
        "Eva needs a homeless living situation for coordinated entry, day shelters and services",
        "A blank one will do, as will being put on the priority list",
        "Some exports lack the answer, and some lists take people who are doubled up",
    ),
    Departure(
        "The LSA runs a night-by-night stay from its first bed night to its last",
        "The recorded entry stands, as does an exit soon after the last night",
        "The wait starts at enrollment, and the destination would be lost",
    ),
    Departure(
        "The LSA and Eva take a lack of bed nights or contacts as absence",
        "Only in projects that record them",
        "An export without them would lose its whole list",
    ),
    Departure(
        "The LSA drops stays of no nights, entries after a project's closing, projects outside the "
        "continuum, and households with several heads",
        "They are kept",
        "Each shows someone seeking or getting housing",
    ),
    Departure(
        "The LSA takes no age from a date of birth of unknown quality",
        "A plausible date is used, with a warning",
        "Some systems leave the quality out for many clients",
    ),
)
