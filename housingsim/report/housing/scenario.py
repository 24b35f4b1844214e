"""A scenario in a few lines and tables, however many cohorts it has."""

from housingsim.findings import DAYS_PER_YEAR
from housingsim.policies.topology import policies_of
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.offers import describe_policy
from housingsim.report.housing.topology import queue_label
from housingsim.report.page import Table
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.groups import queue_members
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.twin.results import TODAY

_MOST_ROWS = 12
_LONGEST_RULE = 300


def scenario_in_words(scenario: Scenario) -> str:
    """Its name, its size, and what it has that only a simulation can follow."""
    cohorts = scenario.cohorts.values()
    waiting = sum(cohort.waiting for cohort in cohorts)
    text = (
        f"{scenario.name}: {_yearly(sum(cohort.rate for cohort in cohorts))} people arrive a year, "
        f"in {len(cohorts):,} cohort{'s' * (len(cohorts) != 1)}."
        + f" {waiting:,} are waiting at the start."
        * bool(waiting)
    )
    if features := frictions_in(scenario):
        text += f" It has {words.listing(features)}."
    return "Synthetic data. " * scenario.synthetic + text


def scenario_tables(scenario: Scenario) -> list[Table]:
    """Its resources, queues and policies. A long table is cut short, and its caption says so."""
    cohorts = list(scenario.cohorts.values())
    queues = []
    for name, members in queue_members(scenario).items():
        own = [cohort for cohort, is_member in zip(cohorts, members, strict=True) if is_member]
        arrivals, waiting = sum(c.rate for c in own), sum(c.waiting for c in own)
        label = queue_label(scenario, name)
        queues.append([label, f"{len(own):,}", _yearly(arrivals), f"{waiting:,}"])
    resources = [[name, _supply(scenario, name)] for name in scenario.resources]
    policies = [[name, _rule(scenario, name, each)] for name, each in policies_of(scenario).items()]
    return [
        Table("Resources", ["Resource", "Supply"], resources, text_columns=2),
        _cut_short("Queues", ["Queue", "Cohorts", "Arrive a year", "Waiting"], queues, 1),
        _cut_short("Policies", ["Policy", "Who gets a unit"], policies, 2),
    ]


def _cut_short(caption: str, header: list[str], rows: list[list[str]], text_columns: int) -> Table:
    if len(rows) > _MOST_ROWS:
        caption += f": the first {_MOST_ROWS} of {len(rows):,}"
    return Table(caption, header, rows[:_MOST_ROWS], text_columns)


def _yearly(rate: float) -> str:
    return words.whole(rate * DAYS_PER_YEAR)


def _supply(scenario: Scenario, name: str) -> str:
    resource = scenario.resources[name]
    if resource.unlimited:
        parts = ["unlimited"]
    elif resource.stock is not None:
        parts = [f"{resource.stock:,} units, with stays of {resource.stay_days:,.0f} days"]
    else:
        parts = [f"{_yearly(resource.supply)} a year"]
    parts += [
        f"{_yearly(each.units / each.every_days)} more a year"
        if each.every_days
        else f"{each.units:,} more on day {each.day:,.0f}"
        for each in scenario.openings
        if each.resource == name
    ]
    return words.listing(parts) + " (the baseline)" * (name == scenario.baseline)


def _rule(scenario: Scenario, name: str, policy: Policy) -> str:
    by_chance = any(offer.chance for offer in policy.offers.values())
    if isinstance(scenario, SavedTwin) and name == TODAY and by_chance:
        return "Today's practice, as fitted to the records."
    eligible = [
        f"{who} may get {words.listing(own, 'or')}." for who, own in policy.eligible.items()
    ]
    return words.shorten(" ".join([*eligible, *describe_policy(policy, scenario)]), _LONGEST_RULE)
