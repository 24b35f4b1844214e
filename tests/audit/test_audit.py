from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hiring import OPTIONS, hiring, true_effects
from scipy.special import expit

import housingsim as hs

QUICK = replace(OPTIONS, imputations=10)


def near(estimate, truth):
    return abs(estimate.estimate - truth) < 3 * estimate.se


@pytest.mark.parametrize(
    ("alpha", "beta", "expected"), [(-0.5, 2, (0.210, 0.075)), (0.5, 1, (0.141, 0.065))]
)
def test_the_hiring_model_from_before_and_after_the_interview(alpha, beta, expected):
    assert true_effects(alpha, beta, 0.2) == pytest.approx(expected, abs=0.001)
    found = hs.run_audit(hiring(100_000, alpha, beta, 0.2), QUICK)
    assert [gap.estimate for gap in found.from_step.values()] == pytest.approx(expected, abs=0.01)
    assert found.imputed_parity.estimate == pytest.approx(expected[0], abs=0.01)
    assert sum(gap.estimate for gap in found.entering_at.values()) == pytest.approx(
        found.causal.parity.estimate
    )


def test_a_fair_process_passes_every_causal_criterion_and_fails_the_statistical_ones():
    table = hiring(20_000, 0.5, 0, 0).assign(risk=lambda t: expit(t.X + t.S))
    found = hs.run_audit(table, replace(OPTIONS, prediction="risk"))
    causal = found.causal
    gaps = [
        causal.parity,
        causal.true_positive_rate,
        causal.false_positive_rate,
        causal.positive_predictive_value,
    ]
    assert all(
        near(gap, 0)
        for gap in (*gaps, *causal.calibration.values(), *causal.conditional_parity.values())
    )
    assert (
        min(found.statistical.parity.estimate, found.statistical.true_positive_rate.estimate) > 0.1
    )


def test_three_groups_with_continuous_and_categorical_steps(tmp_path):
    rng, people = np.random.default_rng(0), 20_000
    group = rng.choice(["base", "scored", "routed"], people)
    need = rng.normal(0.5 * (group != "base"), 1)
    score = need**2 + 2 * (group == "scored") + rng.normal(0, 1, people)
    team = np.where(
        rng.random(people) < 0.2 + 0.3 * (group == "routed"), "west", rng.choice(["n", "s"], people)
    )
    grant = 3 * score + 10 * (team == "west") + rng.normal(0, 1, people)
    table = pd.DataFrame({"g": group, "need": need, "score": score, "team": team, "grant": grant})
    options = hs.AuditOptions(
        attribute="g", baseline="BASE", outcome="grant", before=["need"], after=["score", "team"]
    )
    found = hs.run_audit(table, options)
    for name, parts in {"scored": [6, 0, 0], "routed": [0, 3, 0]}.items():
        assert all(map(near, found.groups[name].entering_at.values(), parts))
        assert near(found.groups[name].imputed_parity, sum(parts))
    assert near(found.causal.parity, 4.5)
    assert "cannot be concluded" in hs.write_report(hs.report_of(found), tmp_path).read_text(
        "utf-8"
    )


def test_weighting_corrects_for_an_interaction_that_the_steps_miss():
    rng, people = np.random.default_rng(1), 20_000
    u, v = rng.choice([-1, 1], (2, people)) + rng.normal(0, 0.2, (2, people))
    group = rng.random(people) < expit(u * v)
    table = pd.DataFrame(
        {"A": group * 1, "u": u, "v": v, "Y": rng.random(people) < expit(2 * u * v)}
    )
    found = hs.run_audit(table, replace(QUICK, before=["u", "v"], after=[]))
    assert abs(found.causal.parity.estimate) < 0.03 < 0.2 < found.imputed_parity.estimate
    assert [notice.code for notice in found.warnings] == ["model-dependent"]


def test_groups_with_nothing_in_common_are_flagged():
    assert "poor-overlap" in {
        each.code for each in hs.run_audit(hiring(2000, 2.5, 0, 0), QUICK).warnings
    }


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({}, {"after": ["x"]}, "both --before and --after"),
        ({"A": [2] * 5 + [0] * 95 + [1] * 100}, {}, "'2' is too small"),
        ({"Y": 1}, {}, "same for everyone"),
        ({"Y": ["RRH", "SO"] * 100}, {}, "--favourable"),
    ],
)
def test_bad_input_is_named(change, options, cause):
    with pytest.raises(hs.InputError, match=cause):
        hs.run_audit(hiring(200, 0, 0, 0).assign(**change), replace(QUICK, **options))
