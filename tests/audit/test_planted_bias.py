import pytest

import housingsim as hs

OPTIONS = hs.AuditOptions(
    attribute="race",
    baseline="White",
    outcome="resource",
    favourable=["RRH", "PSH"],
    before=["foster_care", "employed", "months_homeless"],
    after=["score"],
    imputations=10,
)


def housed(youth):
    return (youth.records.resource[youth.records.race == "Black"] != "SO").mean()


@pytest.mark.parametrize(
    ("bias", "planted", "other"),
    [({"score_bias": 2}, "score", "resource"), ({"referral_bias": 0.3}, "resource", "score")],
)
def test_a_planted_bias_is_found_at_its_own_step(bias, planted, other):
    truth = housed(hs.synthetic_youth(200_000, **bias)) - housed(hs.synthetic_youth(200_000))
    records = hs.synthetic_youth(20_000, **bias).records
    found = hs.run_audit(records[records.race.isin(["Black", "White"])], OPTIONS).entering_at
    assert found[planted].interval[1] < 0
    assert found[planted].estimate == pytest.approx(truth, abs=0.02)
    assert abs(found[other].estimate) < 3 * found[other].se


def test_a_bias_leaves_true_outcomes_alone():
    biased = hs.synthetic_youth(500, score_bias=2, referral_bias=0.5)
    assert biased.truth.equals(hs.synthetic_youth(500).truth)


def test_an_impossible_bias_is_refused():
    with pytest.raises(hs.InputError, match="referral_bias from 0 to 1"):
        hs.synthetic_youth(referral_bias=1.5)
