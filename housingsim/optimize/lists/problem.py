"""The twin of a list as arrays, and what a rule for it may read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.errors import InputError, match_name
from housingsim.optimize.options import DesignOptions
from housingsim.policies.matching import narrowed
from housingsim.policies.standing import eligible_span
from housingsim.policies.topology import FCFS, policies_of
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix
from housingsim.scenarios.by_wait import leaving_rates, outcomes_by_ending, still_there
from housingsim.scenarios.groups import UNKNOWN_GROUP, attribute_names, group_members
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.rules import Condition, Rule
from housingsim.scenarios.values import SCORE, cohort_values
from housingsim.twin.results import TODAY


@dataclass(frozen=True, kw_only=True)
class ListProblem:
    """What a search needs to know. Axes are cohorts, steps of time waited, and resources."""

    scenario: Scenario
    options: DesignOptions
    arrays: ScenarioArrays
    values: pd.DataFrame
    """Each cohort's columns."""
    readable: tuple[str, ...]
    """The columns that the rule may read."""
    named: Mapping[str, Rule]
    """The people whom a requirement can name."""
    today: str
    rationed: dict[int, Offer]
    """For each resource whose order is designed, who may get it at all."""
    allowed: Bools
    """Cohorts × resources."""
    steps: Floats
    staying: Floats
    """Cohorts × steps: the share who have not left as each step begins."""
    unhoused: Floats
    """Each cohort's worth with no resource. Worth is the outcome, with its sign turned if lower is
    better. Where there are no outcomes it is nothing, and a placement is worth the person's score.
    """
    effects: Floats
    """Cohorts × steps × resources: the worth that a placement adds."""

    @classmethod
    def of(
        cls, scenario: Scenario, options: DesignOptions, named: Mapping[str, Rule] | None = None
    ) -> Self:
        """The problem on a twin. `named` replaces the twin's own `named_people`."""
        arrays, values = ScenarioArrays.of(scenario), cohort_values(scenario)
        named = named_people(scenario) if named is None else named
        policies, steps = policies_of(scenario), np.array(scenario.wait_steps, dtype=float)
        rationed = {
            at: _eligibility(scenario, options, named, name)
            for at, (name, resource) in enumerate(scenario.resources.items())
            if name != scenario.baseline and not (resource.unlimited or resource.uncontrolled)
        }
        for who, name in options.never:
            if (
                arrays.resources.index(match_name(name, arrays.resources, "resource"))
                not in rationed
            ):
                raise InputError(
                    f"--never {who}={name}: nobody is kept from {name}, as it is not rationed."
                )
        if not arrays.supplies[list(rationed)].any():
            raise InputError("No units go to people on this list, so there is no rule to design.")
        allowed = as_matrix(arrays.open_sets, len(arrays.resources))
        for at, offer in rationed.items():
            allowed[:, at] &= eligible_span(offer, values).opens < np.inf
        unhoused, effects = _worth(scenario, arrays, values)
        today = options.today or (TODAY if TODAY in policies else FCFS)
        return cls(
            scenario=scenario,
            options=options,
            arrays=arrays,
            values=values,
            readable=tuple(_readable(scenario, options, values)),
            named=named,
            today=match_name(today, policies, "policy"),
            rationed=rationed,
            allowed=allowed,
            steps=steps,
            staying=still_there(steps, leaving_rates(scenario)),
            unhoused=unhoused,
            effects=np.broadcast_to(effects, (len(values), len(steps), len(arrays.resources))),
        )

    @property
    def score(self) -> str | None:
        """The column of scores, if the cohorts have them."""
        return _score_column(self.scenario, self.values)

    @property
    def practice(self) -> Policy:
        """Today's practice."""
        return policies_of(self.scenario)[self.today]

    @property
    def stakes(self) -> float:
        """A rough measure of how much worth per arrival the choice of rule can move."""
        rates, total = self.arrays.arrival_rates, 0.0
        for at in self.rationed:
            weights = rates[:, None] * self.staying
            mean = np.average(self.effects[..., at], weights=weights)
            spread = np.sqrt(np.average((self.effects[..., at] - mean) ** 2, weights=weights))
            total += spread * min(self.arrays.supplies[at] / rates.sum(), 1)
        return float(total) if total > 1e-9 else 1.0


def named_people(scenario: Scenario) -> dict[str, Rule]:
    """The rule that selects each queue, cohort and group, as "Black" or as "race:Black"."""
    values, groups = cohort_values(scenario), {}
    for attribute in attribute_names(scenario):
        is_category = attribute in values and values[attribute].dtype == "category"
        for group in group_members(scenario, attribute) if is_category else ():
            unknown = group == UNKNOWN_GROUP
            test = Condition(one_of=(group,) * (not unknown), or_missing=unknown)
            groups[attribute, group] = {attribute: test}
    labels = [group for _, group in groups]
    named = {f"{attribute}:{group}": rule for (attribute, group), rule in groups.items()}
    named |= {group: rule for (_, group), rule in groups.items() if labels.count(group) == 1}
    queues = {name: queue.rule for name, queue in scenario.queues.items()}
    for name, cohort in scenario.cohorts.items():
        named[name] = queues.get(scenario.queue_of(name), {})
        for column, condition in cohort.rule.items():
            named[name] = narrowed(named[name], column, condition)
    return named | queues


def people_named(named: Mapping[str, Rule], who: str) -> Rule:
    """The rule that selects the queue, cohort or group that a user named."""
    return named[match_name(who, named, "queue, cohort or group")]


def _eligibility(
    scenario: Scenario, options: DesignOptions, named: Mapping[str, Rule], resource: str
) -> Offer:
    barred = []
    for who, name in options.never:
        if match_name(name, scenario.resources, "resource") == resource:
            if not (rule := people_named(named, who)):
                raise InputError(f"--never {who}={name} would leave it open to nobody.")
            barred.append(rule)
    needed = scenario.resources[resource].requires
    return Offer(only={needed: Condition(at_least=1)} if needed else {}, unless=tuple(barred))


def _score_column(scenario: Scenario, values: pd.DataFrame) -> str | None:
    name = scenario.score_column or SCORE
    return name if name in values and values[name].nunique() > 1 else None


def _readable(scenario: Scenario, options: DesignOptions, values: pd.DataFrame) -> Iterator[str]:
    protected = {name.casefold() for name in (*attribute_names(scenario), *options.by)}
    judged = {name.casefold() for name in options.by} or protected
    usual = tuple(scenario.columns) or (_score_column(scenario, values),)
    for name in map(str, values):
        if name.casefold() in protected:
            is_read = options.group_aware and name.casefold() in judged
        else:
            is_read = name in usual
        if is_read and values[name].nunique(dropna=False) > 1:
            yield name


def _worth(
    scenario: Scenario, arrays: ScenarioArrays, values: pd.DataFrame
) -> tuple[Floats, Floats]:
    if scenario.has_outcomes:
        worth = arrays.sign * outcomes_by_ending(scenario)
        unplaced = worth[..., -2:-1]
        is_open = as_matrix(arrays.open_sets, len(arrays.resources))[:, None]
        return unplaced[:, 0, 0], (worth[..., :-2] - unplaced) * is_open
    score = _score_column(scenario, values)
    need = values[score].fillna(values[score].min()) if score else pd.Series(0.0, values.index)
    return np.zeros(len(values)), (need - need.min()).to_numpy(dtype=float)[:, None, None]
