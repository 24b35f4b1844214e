"""The base class of results, which gives them tables, plots and a display in notebooks."""

from __future__ import annotations

from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Result:
    """A command's result. In a notebook it is displayed as its headline and summary table."""

    def table(self, name: str | None = None) -> pd.DataFrame:
        """One of the tables that the command writes as CSV; by default the first."""
        return notebook_views().table_of(self, name)

    def plot(self, about: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the first figure whose caption holds the words `about`, on `ax` or a new axis."""
        axis: Axes = notebook_views().plot_of(self, about, ax)
        return axis

    def _repr_html_(self) -> str:
        return str(notebook_views().html_of(self))


def notebook_views() -> ModuleType:
    """The module that shows results and scenarios in a notebook."""
    # The one import that points up the layers. It runs only when a person asks to see a result.
    from housingsim.report import notebook

    return notebook
