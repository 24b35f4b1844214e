"""A report as one HTML file that needs nothing else, not even a network."""

import base64
import hashlib
import io
import warnings
from functools import lru_cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import style
from matplotlib.figure import Figure as Canvas

from housingsim.report.cautions import cautions_of
from housingsim.report.page import PRIVATE, Figure, Report
from housingsim.report.plots import INK
from housingsim.version import __version__

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A "$" in a user's label is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "housingsim",
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_SCRIPTS = {
    "WhatIf": ("long_run.js", "scenario_file.js", "what_if.js"),
    "ListWhatIf": ("what_if_list.js",),
}


def render_html(report: Report) -> str:
    """The page. All text is escaped, and figures are images, so no label can act as markup."""
    return _render("page.html", report)


def render_brief(report: Report) -> str:
    """The report's brief alone, as a page that prints on one sheet."""
    return _render("brief.html", report)


def _render(template: str, report: Report) -> str:
    environment = Environment(
        loader=PackageLoader("housingsim.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["image"] = _image
    scripts = {panel: _script(names) for panel, names in _SCRIPTS.items()}
    digests = (hashlib.sha256(script.encode()).digest() for script in scripts.values())
    return environment.get_template(template).render(
        report=report,
        cautions=cautions_of(report),
        private=PRIVATE,
        version=__version__,
        command=report.results.get("run", {}).get("command"),
        scripts=scripts,
        script_hashes=[base64.b64encode(digest).decode() for digest in digests],
    )


def _script(names: tuple[str, ...]) -> str:
    """A what-if panel's code. It is the same in every page, and no other script may run."""
    folder = files("housingsim.report") / "templates"
    sources = "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
    return f'"use strict";\n{sources}'


@lru_cache(maxsize=32)  # The page and the brief share their figures.
def _image(figure: Figure) -> str:
    buffer = io.BytesIO()
    with style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        # The browser sets the text, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = Canvas(figsize=(figure.width, figure.height), layout="constrained")
        figure.draw(canvas.subplots())
        canvas.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
