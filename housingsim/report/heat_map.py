"""A table of figures, shaded so that the worst stand out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from housingsim.report.page import Figure
from housingsim.report.plots import INK, is_narrow
from housingsim.report.words import shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ON_A_PHONE = 6


class Tile(NamedTuple):
    """`severity` sets the shade, and NaN leaves it grey. A `marked` tile gets a dagger."""

    severity: float
    text: str
    marked: bool = False


def heat_map(caption: str, alt: str, rows: Sequence[tuple[str, Mapping[str, Tile]]]) -> Figure:
    """A labelled row of tiles for each entry. Tiles print their figures, so need no colour key."""
    columns = list(rows[0][1])
    tiles = [[row[column] for column in columns] for _, row in rows]
    labels, narrow_labels = ([_wrapped(label, 132, n) for label, _ in rows] for n in (44, 22))

    def draw(axis: Axes) -> None:
        on_a_phone = is_narrow(axis)
        size = 7 if on_a_phone else 8
        severity = np.array([[tile.severity for tile in row] for row in tiles])
        known = severity[np.isfinite(severity)]
        low, spread = (known.min(), np.ptp(known)) if known.size else (0, 0)
        shades = (severity - low) / max(spread, 1e-3)  # Rounding error must not look like a gap.
        axis.pcolormesh(shades, cmap="Oranges", vmin=0, vmax=1.8, edgecolors="white", linewidth=1)
        for y, row in enumerate(tiles):
            for x, tile in enumerate(row):
                text = tile.text.replace(" · ", "\n" if on_a_phone else " · ") + " †" * tile.marked
                axis.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=INK, size=size)
        headings = [_wrapped(name, 42, 8 if on_a_phone else 14) for name in columns]
        axis.set_xticks(np.arange(len(columns)) + 0.5, headings)
        axis.set_yticks(np.arange(len(rows)) + 0.5, narrow_labels if on_a_phone else labels)
        axis.set(facecolor="#e4e7eb", ylim=(len(rows), 0))
        axis.tick_params(
            length=0, labeltop=True, labelbottom=False, labelsize=size + (not on_a_phone)
        )
        axis.spines[:].set_visible(False)

    lines = max(2, *(label.count("\n") + 1 for label in narrow_labels))
    height = 0.6 + len(rows) * (0.06 + 0.11 * lines)
    return Figure(
        caption,
        alt,
        draw,
        height=height,
        width=max(8.0, 3 + 1.05 * len(columns)),
        reflows=len(columns) <= _MOST_ON_A_PHONE,
    )


def _wrapped(label: str, limit: int, width: int) -> str:
    return fill(shorten(label, limit), width)
