"""The scenario file: TOML that an analyst can read and edit."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import TypeAdapter

from housingsim.errors import InputError
from housingsim.records.text import read_text
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.problems import parse_toml, validated
from housingsim.scenarios.saved_twin import SavedTwin, recognized

FORMAT = 1
MOST_SCENARIO_BYTES = 50_000_000

_TWIN = "twin"
_ADAPTER = TypeAdapter(Scenario)


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file. Raises `InputError`, naming the file and the key, if it is wrong."""
    text = read_text(Path(path), MOST_SCENARIO_BYTES)
    try:
        scenario = parse_scenario(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if (replay := scenario.replay) is None:
        return scenario

    def beside(table: str) -> str:
        return str((Path(path).parent / table).resolve())

    replay = replace(
        replay, table=beside(replay.table), units=replay.units and beside(replay.units)
    )
    return replace(scenario, replay=replay)


def parse_scenario(text: str) -> Scenario:
    """The scenario that a file's text describes."""
    document = parse_toml(text)
    if "format" not in document:
        raise InputError(f"The key 'format' is missing. Start the file with: format = {FORMAT}")
    check_format(document.pop("format"))
    if (kind := document.pop("kind", None)) not in (None, _TWIN):
        raise InputError(f'kind: found {str(kind)[:40]!r}. Write kind = "{_TWIN}", or no kind.')
    return recognized(validated(SavedTwin if kind else Scenario, document))


def check_format(version: object) -> None:
    """Refuse a file whose `format` this version cannot read."""
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"The file has format {version!r}, and this version of housingsim reads format "
            f"{FORMAT}. A newer format needs a newer housingsim."
        )


def scenario_to_toml(scenario: Scenario) -> str:
    """The text of a scenario's file. Reading it back gives an equal scenario."""
    document = tomlkit.document()
    document.add(tomlkit.comment("A housingsim scenario. Time is in days and rates are per day."))
    document["format"] = FORMAT
    if isinstance(scenario, SavedTwin):
        document["kind"] = _TWIN
    for key, value in _ADAPTER.dump_python(scenario, mode="json", exclude_defaults=True).items():
        if not isinstance(value, dict):
            document[key] = value
        elif key in ("resources", "columns", "distributions"):
            document[key] = _section(value)
        elif key in ("queues", "cohorts"):
            document[key] = {name: _section(entry) for name, entry in value.items()}
        elif key in ("loop", "drift"):
            document[key] = {name: _part(key, name, entry) for name, entry in value.items()}
        elif key == "policies":
            document[key] = {name: policy_table(entry) for name, entry in value.items()}
        else:
            document[key] = value
    return tomlkit.dumps(document)


def policy_table(policy: dict[str, Any]) -> dict[str, Any]:
    """A table for each offer, with a line for each tier, bonus and curve."""
    offers = {name: _section(offer) for name, offer in policy.get("offers", {}).items()}
    for name, offer in offers.items():
        for key in offer.keys() & {"unless", "tiers", "bonuses", "first_offers"}:
            offer[key].multiline(len(offer[key]) > 1)
        points = policy["offers"][name].get("points", {})
        if any(isinstance(each, list | dict) for each in points.values()):
            offer["points"] = _section(points)
    return policy | {"offers": offers} if offers else policy


def _part(section: str, key: str, value: Any) -> Any:
    """One key of the loop or the drift. The loop's resources and cohorts each get a table."""
    if section == "loop" and key in ("resources", "cohorts"):
        return {name: _section(entry) for name, entry in value.items()}
    return _section(value) if key in ("hazards", "resources") else _inline(value)


def _section(entries: dict[str, Any]) -> dict[str, Any]:
    """A table with one line for each entry."""
    return {key: _inline(value) for key, value in entries.items()}


def _inline(value: Any) -> Any:
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(_section(value))
        return table
    return value
