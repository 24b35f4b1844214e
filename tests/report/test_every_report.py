"""What holds of every kind of report in a real browser. `visit` watches errors and requests."""

from dataclasses import replace

import pandas as pd
import pytest

import housingsim as hs

LEARNING = hs.LearnOptions(
    resource="resource",
    outcome="outcome",
    baseline="SO",
    queue_by=("score", "age"),
    by=("race",),
    date="date",
    max_queues=3,
    propensity_model="logistic",
    outcome_model="linear",
    synthetic=True,
)
SIMULATING = hs.SimulationOptions(days=200, warmup=0, replications=2, engine="simpy", jobs=1)
COMMUNITIES = {"community": ["a", "b"], "size": [10, 4], "within": [1, 0], "between": [0, 0]}


def scenario():
    return hs.example("cut-scores")


def records():
    return hs.synthetic_youth(1500).records


def network():
    return hs.block_model({"a": 6, "b": 6}, [[0.6, 0.1], [0.1, 0.6]])


RESULTS = {
    "analyze": lambda: hs.analyze(scenario()),
    "simulate": lambda: hs.simulate(scenario(), SIMULATING),
    "design": lambda: hs.design(scenario(), hs.DesignOptions(start_from_model=False)),
    "stress": lambda: hs.run_stress(scenario(), hs.StressOptions(demand=(1, 1.2), jobs=1)),
    "capacity": lambda: hs.plan_capacity(scenario()),
    "learn": lambda: hs.learn(records(), LEARNING),
    "study": lambda: hs.run_study(records(), LEARNING, simulating=SIMULATING, resamples=0),
    "cover": lambda: hs.cover(network(), hs.CoverOptions(by=["community"], monitors=3, failures=1)),
    "influence": lambda: hs.influence(
        network(),
        hs.InfluenceOptions(by=["community"], seeds=2, probability=0.1, accuracy=0.05, jobs=1),
    ),
    "recruit": lambda: hs.plan_recruitment(
        pd.DataFrame(COMMUNITIES), hs.RecruitOptions(seeds=3, probability=1, networks=40)
    ),
    "audit": lambda: hs.run_audit(
        records(),
        hs.AuditOptions(attribute="race", baseline="White", outcome="outcome", before=["age"]),
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_report_is_offline_described_and_fits_a_phone(visit, kind):
    report = hs.report_of(RESULTS[kind]())
    page = visit(report)
    page.set_viewport_size({"width": 375, "height": 700})
    page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")

    assert page.locator("h1").text_content() == report.headline
    assert page.evaluate("[...document.images].every(i => i.alt.trim() && i.naturalWidth)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("#what-if-verdict").is_visible() == (kind in ("analyze", "design", "study"))


def test_the_footer_shows_the_command(visit):
    report = hs.report_of(hs.analyze(scenario()))
    command = "housingsim analyze '<b>.toml'"
    page = visit(replace(report, results={**report.results, "run": {"command": command}}))
    assert page.locator("footer code").text_content() == command
