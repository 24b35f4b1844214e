"""The scenario file: TOML that an analyst can read and edit."""

import dataclasses
import tomllib
import typing
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from housingsim.errors import InputError, suggest
from housingsim.records.text import read_text
from housingsim.scenarios.model import Scenario

FORMAT = 1

_ADAPTER = TypeAdapter(Scenario)
_MAX_PROBLEMS = 5


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file. Raises `InputError`, naming the file and the key, if it is wrong."""
    text = read_text(Path(path))
    try:
        scenario = parse_scenario(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if scenario.replay is None:
        return scenario
    table = str((Path(path).parent / scenario.replay.table).resolve())
    return dataclasses.replace(scenario, replay=dataclasses.replace(scenario.replay, table=table))


def parse_scenario(text: str) -> Scenario:
    """The scenario that a file's text describes."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    version = document.pop("format", None)
    if version is None:
        raise InputError(f"The key 'format' is missing. Start the file with: format = {FORMAT}")
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"The file has format {version!r}, and this version of housingsim reads format "
            f"{FORMAT}. A newer format needs a newer housingsim."
        )
    try:
        return _ADAPTER.validate_python(document)
    except ValidationError as error:
        # A mistyped key also shows as a missing one; its own message is the useful one.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] == "missing")
        raise InputError("\n".join(map(_explain, problems[:_MAX_PROBLEMS]))) from None


def scenario_to_toml(scenario: Scenario) -> str:
    """The text of a scenario's file. Reading it back gives an equal scenario."""
    document = tomlkit.document()
    document.add(tomlkit.comment("A housingsim scenario. Time is in days and rates are per day."))
    document["format"] = FORMAT
    for key, value in _ADAPTER.dump_python(scenario, mode="json", exclude_defaults=True).items():
        if not isinstance(value, dict):
            document[key] = value
        elif key in ("resources", "columns"):
            document[key] = _section(value)
        elif key in ("queues", "cohorts"):
            document[key] = {name: _section(entry) for name, entry in value.items()}
        else:
            document[key] = value
    return tomlkit.dumps(document)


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


def _explain(problem: ErrorDetails) -> str:
    location = problem["loc"]
    where = ".".join(map(str, location))
    match problem["type"]:
        case "unexpected_keyword_argument":
            return f"{where}: unknown key. {suggest(str(location[-1]), _keys_at(location[:-1]))}"
        case "missing":
            return f"{where}: this key is required."
        case "value_error":
            cause = problem["ctx"]["error"]
            return f"{where}: {cause}" if where else str(cause)
        case "dataclass_type" | "dict_type":
            return f"{where}: found {problem['input']!r}, but it should be a table: {{ key = … }}."
        case "tuple_type":
            return f"{where}: found {problem['input']!r}, but it should be a list: [ … ]."
    return f"{where}: found {problem['input']!r}, but {problem['msg'].replace('Input', 'it', 1)}."


def _keys_at(location: Sequence[str | int]) -> list[str]:
    """The keys that the table at a location may have."""
    kind: Any = Scenario
    for step in location:
        if dataclasses.is_dataclass(kind):
            kind = typing.get_type_hints(kind)[str(step)]
            if type(None) in typing.get_args(kind):
                kind = typing.get_args(kind)[0]
        else:
            kind = typing.get_args(kind)[-1 if typing.get_origin(kind) is dict else 0]
    return [field.name for field in dataclasses.fields(kind)]
