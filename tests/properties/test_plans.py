"""What must hold of any plan, on every future of a synthetic town's twin."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.episodes.table import LEFT, WAITING
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.futures.futures import simulate

MONTHS, RUNS = 12, 4
resources = st.sampled_from(["RRH", "PSH"])
amounts = st.integers(-40, 40).filter(bool)
rules = st.sampled_from([None, "fcfs", hs.Policy(offers={"PSH": hs.Offer(points={"score": 1})})])
quick = settings(max_examples=25)


def changes(months):
    actions = st.one_of(
        st.fixed_dictionaries({"resource": resources, "units": amounts, "stay_days": st.just(90)}),
        st.fixed_dictionaries({"resource": resources, "placements": amounts}),
        st.fixed_dictionaries({"resource": resources, "placements_yearly": amounts}),
        st.just({"resource": "Voucher", "like": "RRH", "placements": 30}),
        st.fixed_dictionaries({"new_arrivals": st.floats(0, 2)}),
    )
    change = st.builds(lambda month, action: hs.PlanChange(month=month, **action), months, actions)
    return st.lists(change, min_size=1, max_size=3)


plans = st.builds(hs.Plan, rule=rules, changes=changes(st.integers(1, MONTHS)))


@pytest.fixture(scope="module")
def twin():
    records = synthetic_town(Town(episodes=1_200, years=2), 0).records
    columns = {"date": "date", "days_on_list": "days_on_list", "score": "score", "by": "race"}
    return hs.fit_twin(records, resource="resource", baseline="SO", **columns)


@pytest.fixture(scope="module")
def futures(twin):
    return twin.futures(years=1).first(RUNS)


def episodes(futures, *plans):
    """For each future, each plan's episodes in order of the people's ids."""
    by_plan = simulate(futures, plans, lambda run: np.sort(run.episodes, order="person"))
    return list(zip(*by_plan, strict=True))


@pytest.mark.parametrize(
    "empty",
    [
        hs.Plan(title="Go on as now"),
        hs.Plan(rule="today"),
        hs.Plan(rule=hs.Policy()),
        hs.Plan(changes=[{"new_arrivals": 1}, {"resource": "PSH", "placements": 0}]),
        hs.Plan(changes=[{"resource": "PSH", "placements": 50, "month": MONTHS + 1}]),
    ],
)
def test_a_plan_that_changes_nothing_equals_today_exactly(twin, futures, empty):
    fresh = twin.futures(years=1).first(RUNS)
    np.testing.assert_array_equal(
        fresh.run(empty).runs.figures, futures.run(hs.Plan()).runs.figures
    )


@quick
@given(st.data(), st.integers(2, MONTHS), rules)
def test_a_change_has_no_effect_before_its_month(twin, futures, data, month, rule):
    plan = hs.Plan(rule=rule, changes=data.draw(changes(st.integers(month, MONTHS))))
    first_day = twin.models.history.calendar(1).day_after(month - 1)
    for both in episodes(futures, hs.Plan(rule=rule), plan):
        without, under_plan = (each[each["ended"] < first_day] for each in both)
        assert len(without) > 10
        assert without.tolist() == under_plan.tolist()


@quick
@given(st.floats(0.2, 0.95), st.floats(1, 2), plans)
def test_a_cut_in_arrivals_leaves_the_others_luck_as_it_was(futures, cut, before, plan):
    others = [each for each in plan.changes if each.new_arrivals is None]
    both = (replace(plan, changes=[*others, {"new_arrivals": f}]) for f in (before, cut * before))
    for more, fewer in episodes(futures, *both):
        same = more[np.isin(more["person"], fewer["person"])]
        assert len(same) == len(fewer) < len(more)
        assert same[["arrived", "cohort"]].tolist() == fewer[["arrived", "cohort"]].tolist()
        unplaced = (same["resource"] < 0) & (fewer["resource"] < 0)
        assert (same["resource"][unplaced] == LEFT).sum() > 10
        assert same[unplaced].tolist() == fewer[unplaced].tolist()


@quick
@given(plans, plans)
def test_a_plans_figures_do_not_depend_on_the_other_plans(twin, plan, other):
    alone, together = (twin.futures(years=1).first(RUNS) for _ in range(2))
    np.testing.assert_array_equal(
        alone.run(plan).runs.figures, together.run_all([other, plan])[1].runs.figures
    )


@quick
@given(plans)
def test_everyone_who_waits_or_comes_has_one_ending(twin, futures, plan):
    first_list = twin.listed.records["resource"].isna().sum()
    found = futures.run(plan).runs
    placed, left, waiting, _, _, arrived, *_ = found.figures[:, 0].T
    assert (first_list + arrived == placed + left + waiting).all()
    assert (found.figures[:, found.layout.sections[1], 0].sum(axis=1) == placed).all()
    for (own,), size in zip(episodes(futures, plan), waiting, strict=True):
        assert len(np.unique(own["person"])) == len(own)
        assert (own["resource"] == WAITING).sum() == size
