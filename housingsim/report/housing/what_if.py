"""What the what-if panel is given: a scenario for its formulas, and the cautions to show."""

import tomllib
from dataclasses import replace
from typing import Any

import numpy as np

from housingsim.findings import DAYS_PER_YEAR
from housingsim.policies.topology import fcfs_policy, policies_of, topology_of
from housingsim.queueing.coverage import beyond_formulas
from housingsim.queueing.stability import FULL_LOAD, find_bottleneck
from housingsim.report import words
from housingsim.report.housing.topology import queue_label
from housingsim.report.page import Section, WhatIf
from housingsim.scenarios.arrays import ScenarioArrays, pack
from housingsim.scenarios.file import scenario_to_toml
from housingsim.scenarios.groups import attribute_names, group_members, queue_members
from housingsim.scenarios.model import Scenario


def what_if_section(scenario: Scenario, start: str | None = None) -> Section:
    """The panel, opened at the policy `start` if the formulas cover it, or else at the first.

    The panel runs the exact formulas, so a scenario beyond them gets a sentence in its place. So
    does one with too few units under any rule, for which they give no wait at all.
    """
    if features := beyond_formulas(scenario):
        advice = (
            "To try other rules or supplies, edit the scenario file and simulate it. They cannot "
            f"be tried on this page, whose formulas leave out {words.listing(features)}."
        )
        return Section("What if", [advice])
    arrays = ScenarioArrays.of(scenario)
    if find_bottleneck(arrays.arrival_rates, arrays.supplies, arrays.open_sets)[1] >= FULL_LOAD:
        advice = (
            "There are too few units for everyone under any rule, and nobody in this model leaves "
            "the list, so its formulas give no waits to compare. To try rules and added units on a "
            "real list, which people do leave, give its records to housingsim forecast."
        )
        return Section("What if", [advice])
    return Section(
        "What if",
        [
            "Change who may get what, or move demand and supply. Each unit goes to the eligible "
            "person who has waited longest.",
            WhatIf(formula_model(scenario, start), _notes(scenario)),
        ],
    )


def _notes(scenario: Scenario) -> list[str]:
    notes = [
        "Synthetic data. "
        * scenario.synthetic
        + "These are the model's long-run figures, unchecked on held-out records. Trying rules "
        "until the outcome looks best overstates the gain."
    ]
    if scenario.assumed_load is not None:
        notes.append(
            f"Waits are relative. The supply of {scenario.baseline} was not observed but set to "
            f"reach a load of {scenario.assumed_load:g}, which sets the level of every wait and "
            "how soon more demand overloads the system. Do not quote either."
        )
    return notes


def formula_model(scenario: Scenario, start: str | None = None) -> dict[str, Any]:
    """The scenario as the panel's script reads it.

    Users' names are values and never keys, since JavaScript reorders keys and reserves some.
    """
    arrays, policies = ScenarioArrays.of(scenario), policies_of(scenario)
    starts = {
        name: policy
        for name, policy in policies.items()
        if policy.first_come_first_served and not policy.split
    } or {"one shared list": fcfs_policy(scenario)}
    no_evidence = {name: queue.no_evidence for name, queue in scenario.queues.items()}
    saved_as = "what-if"
    while saved_as in policies:
        saved_as += "-again"
    file = scenario_to_toml(replace(scenario, policies=policies))
    return {
        "resources": [{"name": name, "rate": r.rate} for name, r in scenario.resources.items()],
        "cohorts": [
            {
                "name": name,
                "rate": float(arrays.arrival_rates[at]),
                "open": int(arrays.open_sets[at]),
                "outcomes": arrays.outcomes[at].tolist(),
                "unmatchedOutcome": float(arrays.unmatched_outcomes[at]),
            }
            for at, name in enumerate(arrays.cohorts)
        ],
        "queues": [
            {
                "name": name,
                "label": queue_label(scenario, name),
                "members": np.flatnonzero(members).tolist(),
                "noEvidence": pack(no_evidence.get(name, ()), arrays.resources),
            }
            for name, members in queue_members(scenario).items()
        ],
        "groups": [
            {"name": f"{attribute}: {name}", "members": np.flatnonzero(members).tolist()}
            for attribute in attribute_names(scenario)
            for name, members in group_members(scenario, attribute).items()
        ],
        "policies": [
            {"name": name, "topology": topology_of(scenario, policy).tolist()}
            for name, policy in starts.items()
        ],
        "start": list(starts).index(start) if start in starts else 0,
        "lowerIsBetter": scenario.lower_is_better,
        "waitsAreRelative": scenario.assumed_load is not None,
        "daysPerYear": DAYS_PER_YEAR,
        "savedAs": saved_as,
        "file": _with_entries(tomllib.loads(file)),
    }


def _with_entries(value: object) -> object:
    """A document in which each table is a list of its keys and values."""
    if isinstance(value, dict):
        return {"entries": [[key, _with_entries(inner)] for key, inner in value.items()]}
    return list(map(_with_entries, value)) if isinstance(value, list) else value
