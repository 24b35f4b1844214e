import pytest

from housingsim.synthetic.youth import synthetic_youth


def test_size_and_scarcity_are_the_published_ones():
    records = synthetic_youth().records
    assert len(records) == 10_922
    assert (records["resource"] == "PSH").sum() == pytest.approx(577, rel=0.1)
    assert (records["resource"] == "RRH").sum() == pytest.approx(2_883, rel=0.05)
    assert records["score"].between(0, 17).all()
    assert set(records["date"].dt.year) == {2015, 2016, 2017}


def test_outcomes_follow_the_truth_and_placements_are_confounded():
    youth = synthetic_youth(100_000)
    for resource, truth in youth.truth.items():
        got = youth.records["resource"] == resource
        assert youth.records["outcome"][got].mean() == pytest.approx(truth[got].mean(), abs=0.02)
    without_housing = youth.truth["SO"].groupby(youth.records["resource"]).mean()
    assert without_housing["PSH"] < without_housing["SO"] - 0.03


def test_the_seed_decides_the_records():
    first = synthetic_youth(50, seed=1).records
    assert first.equals(synthetic_youth(50, seed=1).records)
    assert not first.equals(synthetic_youth(50, seed=2).records)
