"""Everything that a release made public is still there. Additions are allowed.

The keys of `demo` are checked in test_demo.py, so that the demo is run only once.
"""

import json
from pathlib import Path

import pytest

from tests import public_surface

RELEASES = {
    name: json.loads((Path(__file__).parent / "fixtures" / f"surface-{name}.json").read_text())
    for name in ("a3e0f84", "0731f67")
}
QUICK = ("analyze", "assign", "simulate", "stress")


def broken_calls(released, current):
    """The ways in which a call that fitted the released parameters could now go wrong."""
    before, now = ([each.split(" ", 2) for each in both] for both in (released, current))
    by_name = {
        name: (position, kind, default) for position, (name, kind, default) in enumerate(now)
    }
    for position, (name, kind, default) in enumerate(before):
        place, new_kind, new_default = by_name.pop(name, (None, None, None))
        if new_kind != kind:
            yield f"{name} is gone, or is passed in another way"
        elif kind.startswith("POSITIONAL") and place != position:
            yield f"{name} has moved"
        elif default not in ("required", new_default):
            yield f"the default of {name} has changed"
    for name, (_, kind, default) in by_name.items():
        if default == "required" and not kind.startswith("VAR"):
            yield f"{name} is new, and required"


@pytest.mark.parametrize(
    ("current", "broken"),
    [
        (["a POSITIONAL_OR_KEYWORD 0", "b KEYWORD_ONLY 1", "c KEYWORD_ONLY 2"], False),
        (["a POSITIONAL_OR_KEYWORD required"], True),
        (["a POSITIONAL_OR_KEYWORD required", "b KEYWORD_ONLY 2"], True),
        (["c POSITIONAL_OR_KEYWORD 0", "a POSITIONAL_OR_KEYWORD 0", "b KEYWORD_ONLY 1"], True),
        (["a POSITIONAL_OR_KEYWORD 0", "b KEYWORD_ONLY 1", "c KEYWORD_ONLY required"], True),
    ],
)
def test_a_break_is_told_from_an_addition(current, broken):
    released = ["a POSITIONAL_OR_KEYWORD required", "b KEYWORD_ONLY 1"]
    assert any(broken_calls(released, current)) == broken


def released_keys(kind, command):
    """The JSON keys that any release gave for a command."""
    return {key for each in RELEASES.values() for key in each.get(kind, {}).get(command, ())}


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_takes_the_calls_that_it_took(release):
    released, current = RELEASES[release]["names"], public_surface.describe_names()
    assert [name for name in released if name not in current] == []
    faults = [
        f"{name}: {fault}"
        for name, parameters in released.items()
        for fault in broken_calls(parameters, current[name])
    ]
    assert faults == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_command_takes_its_flags_and_needs_no_new_one(release):
    current = public_surface.describe_flags()
    for command, released in RELEASES[release]["flags"].items():
        flags = current[command]
        assert set(released) - set(flags) == set(), command
        assert [flag for flag in flags if flags[flag] and not released.get(flag)] == [], command


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    public_surface.write_inputs(folder)
    return folder


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(command, marks=() if command in QUICK else pytest.mark.manual)
        for command in public_surface.COMMANDS
        if command != "demo"
    ],
)
def test_every_json_key_is_still_given(command, inputs):
    current = public_surface.describe_keys(command, inputs)
    assert sorted(released_keys("keys", command) - set(current)) == []


@pytest.mark.manual
@pytest.mark.parametrize("command", public_surface.ON_A_LIST)
def test_every_json_key_of_a_waiting_list_is_still_given(command, inputs):
    released = released_keys("list_keys", command)
    assert released
    assert sorted(released - set(public_surface.describe_list_keys(command, inputs))) == []
