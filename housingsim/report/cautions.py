"""A report's warnings as the few cautions that a reader is asked to weigh."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from housingsim.findings import Notice
from housingsim.report.page import Report, Theme

MOST_CAUTIONS = 5


@dataclass(frozen=True)
class Caution:
    """One or more warnings, told as one `text`."""

    title: str
    text: str
    notices: Sequence[Notice]

    @property
    def details(self) -> list[str]:
        """The warnings' own messages, where `text` stands in for them."""
        return [each.message for each in self.notices if each.message not in self.text]


class Cautions(NamedTuple):
    """The cautions that are shown, gravest first, and those that are folded away."""

    main: list[Caution]
    lesser: list[Caution]


def cautions_of(report: Report) -> Cautions:
    """Merge and rank warnings by the report's themes. Without themes, each is shown as it is.

    A warning that no theme knows could be of any gravity, so it goes before all but the first
    theme that applies.
    """
    warnings = list(dict.fromkeys(report.warnings))
    known = {code for theme in report.themes for code in theme.codes}
    alone = [Caution("", each.message, [each]) for each in warnings if each.code not in known]
    if not report.themes:
        return Cautions(alone, [])
    merged = [
        _merged(theme, notices)
        for theme in report.themes
        if (notices := [each for each in warnings if each.code in theme.codes])
    ]
    ranked = [*merged[:1], *alone, *merged[1:]]
    return Cautions(ranked[:MOST_CAUTIONS], ranked[MOST_CAUTIONS:])


def _merged(theme: Theme, notices: Sequence[Notice]) -> Caution:
    in_full = " ".join(each.message for each in notices)
    return Caution(theme.title, theme.merged if theme.merged and notices[1:] else in_full, notices)
