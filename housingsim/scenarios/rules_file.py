"""The rules file: the `[policies]` tables of a scenario file, on their own."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import TypeAdapter
from pydantic.dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.records.advice import naming_file
from housingsim.records.limits import check_limit
from housingsim.records.text import read_text
from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, Name
from housingsim.scenarios.file import FORMAT, check_format, policy_table
from housingsim.scenarios.model import Policy
from housingsim.scenarios.problems import parse_toml, validated

MOST_RULES_BYTES = 1_000_000
"""A community's rules fit on a page or two, so a larger file is some other file."""
MOST_POLICIES = 50
MOST_ENTRIES = 100
"""Of an offer's tiers, exclusions, bonuses, first offers or columns with points."""
MOST_CURVE_POINTS = 200


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class _Rules:
    policies: dict[Name, Policy]


def load_rules(path: str | PathLike[str]) -> dict[str, Policy]:
    """Read the policies of a rules file. Raises `InputError`, naming the file and the key.

    Columns and resources are checked later, against the records or people that the rules meet.
    """
    with naming_file(path, has_flags=False):
        return parse_rules(read_text(Path(path), MOST_RULES_BYTES))


def parse_rules(text: str) -> dict[str, Policy]:
    """The policies that a rules file's text describes."""
    document = parse_toml(text)
    check_format(document.pop("format", FORMAT))
    if "cohorts" in document:
        raise InputError("This is a scenario. Copy its [policies] tables to a file of their own.")
    if not any(document.values()):
        raise InputError("It has no policy. Start one with a line like [policies.NAME.offers.PSH].")
    return policies_from(document)


def policies_from(document: dict[str, Any]) -> dict[str, Policy]:
    """The policies of a document that is laid out as a rules file is."""
    policies = validated(_Rules, document).policies
    _check_size(policies)
    return policies


def _check_size(policies: Mapping[str, Policy]) -> None:
    check_limit(len(policies), MOST_POLICIES, "policies")
    for name, policy in policies.items():
        for resource, offer in policy.offers.items():
            where = f"policies.{name}.offers.{resource}"
            for key in ("tiers", "unless", "bonuses", "first_offers", "points"):
                check_limit(len(getattr(offer, key)), MOST_ENTRIES, f"entries in {where}.{key}")
            for column, points in offer.points.items():
                if isinstance(points, tuple):
                    check_limit(len(points), MOST_CURVE_POINTS, f"pairs in {where}.points.{column}")


def rules_to_toml(policies: Mapping[str, Policy]) -> str:
    """The text of a rules file, which `load_rules` reads back as equal policies."""
    plain = TypeAdapter(_Rules).dump_python(
        _Rules(policies=dict(policies)), mode="json", exclude_defaults=True
    )
    document = tomlkit.document()
    document.add(tomlkit.comment("Rules for a list. Edit them, and give them to forecast --rules."))
    document["policies"] = {name: policy_table(each) for name, each in plain["policies"].items()}
    return tomlkit.dumps(document)
