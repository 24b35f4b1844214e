"""The rules file: the `[policies]` tables of a scenario file, on their own."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import tomlkit
from pydantic import TypeAdapter
from pydantic.dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.records.limits import check_limit
from housingsim.records.text import decode, read_bytes
from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, Name
from housingsim.scenarios.file import FORMAT, check_format, policy_table
from housingsim.scenarios.model import Policy
from housingsim.scenarios.problems import parse_toml, validated

MOST_RULES_BYTES = 1_000_000
"""A community's rules fit on a page or two, so a larger file is some other file."""


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class _Rules:
    policies: dict[Name, Policy]


def load_rules(path: str | PathLike[str]) -> dict[str, Policy]:
    """Read the policies of a rules file. Raises `InputError`, naming the file and the key.

    Columns and resources are checked later, against the records or people that the rules meet.
    """
    try:
        data = read_bytes(Path(path))
        check_limit(len(data), MOST_RULES_BYTES, "bytes")
        return parse_rules(decode(data))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_rules(text: str) -> dict[str, Policy]:
    """The policies that a rules file's text describes."""
    document = parse_toml(text)
    check_format(document.pop("format", FORMAT))
    if "cohorts" in document:
        raise InputError("This is a scenario. Copy its [policies] tables to a file of their own.")
    if not any(document.values()):
        raise InputError("It has no policy. Start one with a line like [policies.NAME.offers.PSH].")
    return validated(_Rules, document).policies


def rules_to_toml(policies: Mapping[str, Policy]) -> str:
    """The text of a rules file, which `load_rules` reads back as equal policies."""
    plain = TypeAdapter(_Rules).dump_python(
        _Rules(policies=dict(policies)), mode="json", exclude_defaults=True
    )
    document = tomlkit.document()
    document.add(tomlkit.comment("Rules for a list. Edit them, and give them to forecast --rules."))
    document["policies"] = {name: policy_table(each) for name, each in plain["policies"].items()}
    return tomlkit.dumps(document)
