"""Describe what an installed housingsim promises: its names, its flags and its JSON keys.

A release's description is stored in `fixtures/`. To make one, install that release and run this
file from outside the checkout: `python public_surface.py > surface.json`.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import housingsim as hs
import housingsim.testing
from housingsim.cli import app, main

_COLUMNS = (
    "--resource resource --outcome outcome --baseline SO --queue-by score,age --by race "
    "--date date --score score --cut-scores SO=0,RRH=4,PSH=8 --max-queues 3 "
    "--propensity-model logistic --outcome-model linear"
)
COMMANDS = {
    "analyze": "city.toml",
    "assign": "queues.toml people.csv --policy fcfs",
    "audit": "youth.csv --attribute race --baseline White --outcome outcome --before age",
    "capacity": "city.toml --cost RRH=9000 --cost PSH=20000 --budget 100000",
    "cover": "example --by community --monitors 5 --failures 1 --time-limit 2",
    "demo": "",
    "design": "city.toml",
    "import": "export.zip --out records.csv",
    "influence": "example --by community --seeds 2 --probability 0.1 --accuracy 0.05 --jobs 1",
    "learn": f"youth.csv {_COLUMNS}",
    "recruit": "communities.csv --seeds 3 --probability 1 --networks 40",
    "simulate": "city.toml --days 100 --warmup 0 --replications 2 --engine simpy --jobs 1",
    "stress": "city.toml --demand 1,1.2 --jobs 1",
    "study": f"youth.csv {_COLUMNS} --days 100 --replications 2 --resamples 1 --jobs 1",
}
"""The arguments with which each command is run on the files of `write_inputs`."""

_LIST = "export.zip --years 1 --runs 20"
ON_A_LIST = {
    "forecast": f"{_LIST} --add PSH=5 --rules rules.toml",
    "forecast --monthly": "months.csv --add-yearly 12",
    "learn": "export.zip",
    "study": f"{_LIST} --add-yearly RRH=12",
    "analyze": "twin.toml",
    "capacity": "twin.toml --cost RRH=90 --budget 900 --target-list 400 --years 1 --runs 10",
    "design": "twin.toml",
    "simulate": "twin.toml --days 100 --replications 2 --jobs 1",
    "stress": "twin.toml --demand 1,1.2 --days 200 --replications 10 --policies today --jobs 1",
}
"""The same for a waiting list and its saved twin, where the commands give other keys."""
_STORED_STUDY = Path(__file__).parent / "fixtures" / "study-0731f67"

_WITH_RULES = """
format = 1
baseline = "SO"
resources = { SO = { rate = 2 } }
columns = { score = { kind = "integer" } }
cohorts = { all = { rate = 1, outcome = { SO = 0.5 }, rule = { score = { at_least = 0 } } } }
policies = { fcfs = { eligible = { all = ["SO"] } } }
"""

_KEYED_BY_DATA = {
    *("policies", "queues", "cohorts", "groups", "resources", "effects", "eligible", "flow"),
    *("values", "queue_effects", "gain_over", "dropped", "inputs", "balance", "overlap"),
    "weights",
}
"""Under these keys, the next key is a name that comes from the input."""
_ANY = "*"


def describe_names():
    """Each public name, and each public member of a public class, with its parameters."""
    described = {}
    for prefix, module in (("", hs), ("testing.", housingsim.testing)):
        for name in module.__all__:
            thing = getattr(module, name)
            described[prefix + name] = _parameters(thing)
            if inspect.isclass(thing):
                described |= {f"{prefix}{name}.{m}": found for m, found in _members(thing).items()}
    return described


def _members(kind):
    members = {}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("housingsim"):
            members |= dict.fromkeys(inspect.get_annotations(base), ())
            members |= {name: _parameters(getattr(kind, name, None)) for name in vars(base)}
    return {name: found for name, found in members.items() if not name.startswith("_")}


def _parameters(thing):
    """Each parameter as "name kind default"."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [f"{each.name} {each.kind.name} {_default(each)}" for each in parameters]


def _default(parameter):
    default = parameter.default
    if default is parameter.empty:
        return "required"
    if inspect.isfunction(default):
        return default.__name__
    return type(default).__name__ if dataclasses.is_dataclass(default) else repr(default)


def describe_flags():
    """For each command, its flags and arguments, and whether each must be given."""
    return {
        command: {
            name: bool(argument.required)
            for argument in app[command].assemble_argument_collection()
            if not argument.children
            for name in argument.names
        }
        for command in (*COMMANDS, "forecast", "example", "completion")
    }


def write_inputs(folder):
    """Small files for `COMMANDS`."""
    hs.synthetic_youth(1500).records.to_csv(folder / "youth.csv", index=False)
    (folder / "communities.csv").write_text("community,size,within,between\na,10,1,0\nb,4,0,0\n")
    (folder / "people.csv").write_text("score,age\n2,19\n9,22\n")
    (folder / "queues.toml").write_text(_WITH_RULES)
    (folder / "rules.toml").write_text("[policies.mine.offers.PSH]\npoints = { score = 1 }\n")
    months = (f"{2020 + n // 12}-{n % 12 + 1:02},{50 + n % 3},20,31,400" for n in range(48))
    (folder / "months.csv").write_text("\n".join(["month,arrived,placed,left,waiting", *months]))
    shutil.copy(_STORED_STUDY / "scenario.toml", folder / "twin.toml")
    assert main(["example", "cut-scores", "--out", str(folder / "city.toml")]) == 0
    assert main(["example", "hmis-export", "--out", str(folder / "export.zip")]) == 0


def describe_keys(command, folder):
    """The path of every key in a command's JSON, such as "policies.*.mean_wait"."""
    runs = [COMMANDS[command]]
    if command == "study":  # With one queue nothing can gain, so the design surely has a warning.
        runs.append(runs[0].replace("--max-queues 3", "--max-queues 1"))
    return sorted({path for each in runs for path in _paths_printed(command, each, folder)})


def describe_list_keys(command, folder):
    """The same for one of `ON_A_LIST`."""
    return _paths_printed(command, ON_A_LIST[command], folder)


def _paths_printed(command, arguments, folder):
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*command.split(), *arguments.split(), "--json"]) == 0, command
    return keys_of(json.loads(printed.getvalue()))


def keys_of(results):
    return sorted(set(_paths(results, ())))


def _paths(value, path):
    if path:
        yield ".".join(path)
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            is_data = not re.fullmatch(r"[a-z][a-z0-9_]*", key) or re.fullmatch(r"q\d+", key)
            is_data = is_data or (path and path[-1] in _KEYED_BY_DATA)
            yield from _paths(item, (*path, _ANY if is_data else key))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        with contextlib.redirect_stdout(sys.stderr):
            write_inputs(Path(scratch))
        keys = {command: describe_keys(command, scratch) for command in COMMANDS}
        list_keys = {command: describe_list_keys(command, scratch) for command in ON_A_LIST}
    surface = {"names": describe_names(), "flags": describe_flags()}
    json.dump(surface | {"keys": keys, "list_keys": list_keys}, sys.stdout, indent=1)
    print()
