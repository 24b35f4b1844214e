"""The base class of results, which gives them tables, plots and a display in notebooks."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Views(Protocol):
    """How results and scenarios are shown. The package provides them when it is imported."""

    def table_of(self, result: object, name: str | None) -> pd.DataFrame: ...
    def plot_of(self, result: object, about: str | None, axis: Axes | None) -> Axes: ...
    def html_of(self, result: object) -> str: ...
    def scenario_html(self, scenario: Any) -> str: ...
    def scenario_text(self, scenario: Any) -> str: ...


_load_views: Callable[[], Views]


def provide_views(load: Callable[[], Views]) -> None:
    """Set the function that loads the views. It is not called until something is shown."""
    global _load_views
    _load_views = load


def notebook_views() -> Views:
    """The views that were provided."""
    return _load_views()


class Result:
    """A command's result. In a notebook it is displayed as its headline and summary table."""

    def table(self, name: str | None = None) -> pd.DataFrame:
        """One of the tables that the command writes as CSV; by default the first."""
        return notebook_views().table_of(self, name)

    def plot(self, about: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the first figure whose caption holds the words `about`, on `ax` or a new axis."""
        return notebook_views().plot_of(self, about, ax)

    def _repr_html_(self) -> str:
        return notebook_views().html_of(self)
