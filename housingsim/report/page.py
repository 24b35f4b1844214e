"""What a report is made of. The HTML page, the terminal and the files all render these."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from housingsim.findings import Notice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PHONE_WIDTH = 3.8
"""In inches, as a figure's width is."""

PRIVATE = "Private: these results have a row for each person. Do not share or publish them."

Rows: TypeAlias = Sequence[Mapping[str, Any]]
"""A table for machines: one mapping from column to value for each row."""


@dataclass(frozen=True)
class Table:
    """A table for people. The first `text_columns` hold words, and the rest figures.

    If `stacked`, a page puts the bracket that follows a figure beneath it, to keep columns narrow.
    A heading's second line is a lesser one. A row of one cell heads the rows below it.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    stacked: bool = False


@dataclass(frozen=True)
class Figure:
    """A plot that draws itself on an axis. `alt` says what it shows to those who cannot see it."""

    caption: str
    alt: str
    draw: Callable[[Axes], None]
    height: float = 3.2
    width: float = 8.0
    reflows: bool = False
    """Whether `draw` also works at a phone's width, so that the text need not shrink there."""

    def on_a_phone(self) -> Figure:
        """The same plot, narrow enough to be shown at its full size."""
        return replace(self, width=PHONE_WIDTH, height=1.15 * self.height)


@dataclass(frozen=True)
class Bullets:
    """A list of short statements."""

    items: Sequence[str]


@dataclass(frozen=True)
class Terms:
    """Things by name, each with what it means."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class WhatIf:
    """The what-if panel: the `model` that its script reads, and `notes` that always show.

    A page has room for one.
    """

    model: Mapping[str, Any]
    notes: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What a list's what-if panel shows for one rule and one supply."""

    verdict: str
    note: str
    levels: Sequence[str]
    changes: Sequence[str]
    """Like `levels`, a cell for each row of the panel's table."""
    list: Sequence[Sequence[float | None]]
    """The list's estimate, low and high in each month."""
    list_end: str


@dataclass(frozen=True, kw_only=True)
class ListWhatIf:
    """The what-if panel of a waiting list, in place of a `WhatIf`. It looks its figures up."""

    rules: Sequence[tuple[str, str]]
    """Each rule's label, and a remark to show while it is chosen."""
    supplies: Sequence[str]
    start: tuple[int, int]
    """The positions of the rule and the supply that are chosen at first."""
    caption: str
    parts: Sequence[tuple[str, Sequence[tuple[str, str]]]]
    """The table's sections: a title, and each row's heading and figure under today's practice."""
    past: Sequence[float | None]
    """The list's size in each month up to `last_month`, which counts from January of year 0."""
    last_month: int
    choices: Sequence[Sequence[Choice]]
    """By supply, and then by rule."""

    @property
    def model(self) -> dict[str, Any]:
        """What the panel's script reads."""
        choices = [[vars(choice) for choice in supply] for supply in self.choices]
        return {"past": self.past, "lastMonth": self.last_month, "choices": choices}


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. If `folded`, or within another, it is shut until it is opened."""

    title: str
    blocks: Sequence[Block]
    folded: bool = False


Block: TypeAlias = str | Table | Figure | Bullets | Terms | WhatIf | ListWhatIf | Section


@dataclass(frozen=True)
class KeyFigure:
    """A number that is shown large, and the words that follow it."""

    value: str
    label: str


@dataclass(frozen=True, kw_only=True)
class Brief:
    """One printed page for a board. The report's page opens with it too."""

    headline: str
    lead: str
    """What follows the headline, if anything: the answer itself, after a warning."""
    is_warning: bool
    """Whether a warning has taken the headline."""
    period: str
    """When the `key_figures` were measured."""
    key_figures: Sequence[KeyFigure]
    panels: Sequence[Section]
    """They are set two to a row. Of five, the third has a row to itself."""
    is_dense: bool
    """Whether it needs smaller type to fit its page."""


@dataclass(frozen=True)
class Theme:
    """The codes of warnings that have one cause or one remedy, and are shown as one caution."""

    title: str
    codes: Sequence[str]
    merged: str = ""
    """What is said, with what to do, if several apply. If empty, each is said in full."""
    for_a_board: str = ""
    """What a brief says of it among the things that are not known, if anything."""
    is_essential: bool = False
    """Whether a brief of plans says it, however crowded the page."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """Everything that a command has to say about a result."""

    title: str
    counted: str = ""
    """For a waiting list, a sentence on who is in its figures. It is shown with the title."""
    headline: str
    answer: Sequence[str] = ()
    summary: Table
    brief: Brief | None = None
    """On the page it takes the place of the headline, the answer and the summary."""
    sections: Sequence[Section] = ()
    warnings: Sequence[Notice]
    themes: Sequence[Theme] = ()
    """By which people are shown the warnings, gravest first. The JSON lists every warning."""
    notes: Sequence[Notice] = ()
    """Technical remarks. They follow the warnings in the JSON, and are not shown as cautions."""
    synthetic: bool = False
    private: bool = False
    """Whether its files have a row for each person, and are for their owner's eyes only."""
    results: Mapping[str, Any]
    tables: Mapping[str, Rows] = field(default_factory=dict)
    """Written as CSV files, by name."""
    attachments: Mapping[str, str] = field(default_factory=dict)
    """Further text files, by file name."""
