"""Commented scenario files to start from. Their figures are synthetic."""

from importlib.resources import files

from housingsim.errors import match_name
from housingsim.scenarios.file import parse_scenario
from housingsim.scenarios.model import Scenario


def example_names() -> list[str]:
    """The names of the bundled scenarios."""
    names = (file.name for file in files(__name__).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def example_text(name: str) -> str:
    """A bundled scenario's file, comments included."""
    known = match_name(name, example_names(), "example")
    return files(__name__).joinpath(f"{known}.toml").read_text(encoding="utf-8")


def example(name: str) -> Scenario:
    """A bundled scenario: "two-bands", "cut-scores" or "realistic"."""
    return parse_scenario(example_text(name))
