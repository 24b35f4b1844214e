"""The privacy gate's outward face: the last check of a report for rare values of its input."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from housingsim.findings import Notice
from housingsim.report.page import Figure, Report
from housingsim.report.serialise import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MASK = "(withheld)"
_WORD = re.compile(r"\w+")


def screened(report: Report, withheld: Collection[str]) -> Report:
    """The report with each `withheld` value masked, and a warning if there was any.

    An attached file that holds one is left out, since a masked rule would select other people.
    """
    if not withheld:
        return report
    screen = _Screen(withheld)
    files = {name: text for name, text in report.attachments.items() if not screen.finds(text)}
    results = screen.mask(unmasked := plain(report.results))
    masked: Report = screen.mask(replace(report, results={}, attachments={}))
    masked = replace(
        masked, results=report.results if results == unmasked else results, attachments=files
    )
    if not screen.found:
        return masked
    message = f"A value that too few people have was about to be shown, and reads {MASK} instead."
    if dropped := [name for name in report.attachments if name not in files]:
        message += f" Left out because it named one: {', '.join(dropped)}."
    return replace(masked, warnings=(*masked.warnings, Notice("value-withheld", message)))


class _Screen:
    """Finds any of a great many values in text, in one pass over its words."""

    def __init__(self, values: Collection[str]) -> None:
        self.found = False
        self._values = frozenset(values)
        self._lengths: dict[str, set[int]] = defaultdict(set)
        for value in values:
            if first_word := _WORD.match(value):
                self._lengths[first_word[0]].add(len(value))

    def finds(self, text: str) -> bool:
        return self._mask_text(text) != text

    def mask(self, part: Any) -> Any:
        """Any part of a report, with all the text within it masked."""
        if isinstance(part, str):
            return self._mask_text(part)
        if isinstance(part, Mapping):
            return {self.mask(key): self.mask(each) for key, each in part.items()}
        if isinstance(part, list | tuple):
            return (list if isinstance(part, list) else tuple)(map(self.mask, part))
        if isinstance(part, Figure):
            part = replace(part, draw=partial(self._draw, part))
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{f.name: self.mask(getattr(part, f.name)) for f in fields(part)})
        return part

    def _draw(self, figure: Figure, axis: Axes) -> None:
        """Draw a figure, and blank it if any of its labels holds a value."""
        from matplotlib.text import Text

        figure.draw(axis)
        labels = [*axis.get_xticklabels(), *axis.get_yticklabels(), *axis.findobj(Text)]
        if any(self.finds(" ".join(label.get_text().split())) for label in labels):
            axis.clear()
            axis.text(0.5, 0.5, MASK, ha="center")

    def _mask_text(self, text: str) -> str:
        kept, done = [], 0
        for word in _WORD.finditer(text):
            start = word.start()
            for end in sorted((start + n for n in self._lengths.get(word[0], ())), reverse=True):
                if start >= done and text[start:end] in self._values and not _WORD.match(text, end):
                    kept += [text[done:start], MASK]
                    done, self.found = end, True
        return "".join([*kept, text[done:]])
