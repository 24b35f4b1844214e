"""Everything that release 0.1.0 made public is still there. Additions are allowed.

The keys of `demo` are checked in test_demo.py, so that the demo is run only once.
"""

import json
from pathlib import Path

import pytest

from tests import public_surface

RELEASED = json.loads((Path(__file__).parent / "fixtures" / "surface-0.1.0.json").read_text())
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


def test_every_name_takes_the_calls_that_it_took():
    current = public_surface.describe_names()
    assert [name for name in RELEASED["names"] if name not in current] == []
    faults = [
        f"{name}: {fault}"
        for name, parameters in RELEASED["names"].items()
        for fault in broken_calls(parameters, current[name])
    ]
    assert faults == []


def test_every_command_takes_its_flags_and_needs_no_new_one():
    for command, flags in public_surface.describe_flags().items():
        released = RELEASED["flags"][command]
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
        for command in RELEASED["keys"]
        if command != "demo"
    ],
)
def test_every_json_key_is_still_given(command, inputs):
    current = public_surface.describe_keys(command, inputs)
    assert [key for key in RELEASED["keys"][command] if key not in current] == []
