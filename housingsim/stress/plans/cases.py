"""Choosing the cases of a sweep of plans: a grid of their numbers, or a random sample."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TypeAlias

from housingsim.errors import InputError, match_name
from housingsim.records.limits import check_limit
from housingsim.scenarios.problems import validated
from housingsim.stress.options import MOST_CELLS, StressOptions
from housingsim.stress.sweeps import grid, sample
from housingsim.twin.plan import Plan, PlanChange

_WORDS = ("resource", "like", "tenants")
_NUMBERS = [each.name for each in fields(PlanChange) if each.name not in _WORDS]
_WHOLE = ("month", "until_month", "units", "placements")

_Key: TypeAlias = tuple[int, str]
"""A change's number, counted from 1, and one of its keys."""


@dataclass(frozen=True)
class Case:
    """A plan with some `values` put in place of its own."""

    name: str
    values: dict[str, float]
    plan: Plan

    @property
    def label(self) -> str:
        """Where in the input an error lies."""
        values = ", ".join(f"{key}={value:g}" for key, value in self.values.items())
        return f"With {values}, plans.{self.name}" if values else f"plans.{self.name}"


def cases_of(
    plans: Mapping[str, Plan], vary: Mapping[str, Sequence[float]], options: StressOptions
) -> list[Case]:
    """Each plan as written, and then its distinct cases. Only a plan's own numbers are crossed."""
    levels: dict[str, dict[_Key, Sequence[float]]] = {name: {} for name in plans}
    for path, values in vary.items():
        try:
            name, key = _find(path, plans)
            _check_levels(key, values, levels[name])
        except InputError as error:
            raise InputError(f"--vary {path}: {error}") from None
        levels[name][key] = values
    cases = {repr(c): c for name in plans for c in _cases(name, plans[name], levels[name], options)}
    check_limit(len(cases), MOST_CELLS, "cases")
    return list(cases.values())


def _find(path: str, plans: Mapping[str, Plan]) -> tuple[str, _Key]:
    parts = path.rsplit(".", 2)
    if len(parts) < 3 or not parts[1].isdecimal():
        raise InputError(
            "Name a plan, the number of one of its changes, and a key, as in "
            f"{next(iter(plans))}.1.units."
        )
    name, number = match_name(parts[0], plans, "plan"), int(parts[1])
    count = len(plans[name].changes)
    if not 1 <= number <= count:
        raise InputError(
            f"The plan {name!r} has {count} change{'s' * (count != 1)}, counted from 1."
        )
    return name, (number, match_name(parts[2], _NUMBERS, "number called"))


def _check_levels(key: _Key, values: Sequence[float], given: Mapping[_Key, object]) -> None:
    if key in given:
        raise InputError("It is given twice. List its values together.")
    if not len(values) or not all(map(math.isfinite, values)):
        raise InputError("Give one or more finite numbers, with commas between them.")
    if key[1] in _WHOLE and any(value != int(value) for value in values):
        raise InputError(f"{key[1]} takes whole numbers.")


def _cases(
    name: str, plan: Plan, levels: Mapping[_Key, Sequence[float]], options: StressOptions
) -> Iterator[Case]:
    yield Case(name, {}, plan)
    if not (axes := list(levels.values())):
        return
    for row in sample(axes, options.samples, options.seed) if options.samples else grid(axes):
        values = {
            (number, key): round(value) if key in _WHOLE else float(value)
            for (number, key), value in zip(levels, row, strict=True)
        }
        case = Case(name, {f"{number}.{key}": v for (number, key), v in values.items()}, plan)
        changes = []
        for at, change in enumerate(plan.changes):
            own = {key: value for (number, key), value in values.items() if number == at + 1}
            try:
                changes.append(validated(PlanChange, vars(change) | own) if own else change)
            except InputError as error:
                raise InputError(f"{case.label}.changes[{at}]: {error}") from None
        yield replace(case, plan=replace(plan, changes=tuple(changes)))
