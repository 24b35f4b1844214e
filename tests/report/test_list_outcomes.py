"""The words for a list's gains, and the keys that stand in for what a list lacks."""

from types import SimpleNamespace

import pytest

from housingsim.estimate.lists.gains import Gain
from housingsim.estimate.one_shot.checks.placebo import Placebo
from housingsim.findings import Estimate
from housingsim.report.housing.lists.outcomes.gains import recommendation_in_words
from housingsim.report.housing.one_shot_keys import blank
from housingsim.study.one_shot.scrutiny import Checks


@pytest.mark.parametrize(
    ("overall", "if_better", "lower_is_better", "said"),
    [
        (0.04, 0.03, False, "is recommended"),
        (0.04, 0.01, False, "would not be clear if those who lost touch"),
        (0.01, 0.01, False, "could be chance"),
        (0.04, 0.04, True, "worse than today"),
    ],
)
def test_the_recommendation_gives_its_reason(overall, if_better, lower_is_better, said):
    cases = {"worse": Estimate(overall, 0.01), "better": Estimate(if_better, 0.01)}
    gain = Gain(Estimate(overall, 0.01), cases, modelled=overall)
    study = SimpleNamespace(
        outcomes={"designed": SimpleNamespace(gain_over={"today": gain})},
        recommendation=SimpleNamespace(
            policy="designed" if gain.is_shown(lower_is_better) else "today"
        ),
        scenario=SimpleNamespace(cohorts={"all": SimpleNamespace(rate=1000 / 365.25)}),
    )
    evidence = SimpleNamespace(
        housed_for=None,
        options=SimpleNamespace(outcome="housed", lower_is_better=lower_is_better),
        comparison=SimpleNamespace(sample=SimpleNamespace(binary=True)),
    )
    text = recommendation_in_words(study, evidence)
    assert said in text
    assert f"+{overall * 1000:.0f} (" in text


def test_a_blank_keeps_nested_keys_and_both_ends_of_an_interval():
    checks = blank(Checks, resamples=0)
    assert (checks["resamples"], checks["cuts"], checks["placebo_effects"]) == (0, [], {})
    assert checks["confounding"]["yardstick"]["column"] is None
    assert blank(Placebo)["spread"] == [None, None]
