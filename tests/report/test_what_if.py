"""The what-if panel, in a real browser, against the library."""

from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.report import words
from housingsim.report.housing.what_if import formula_model
from housingsim.scenarios.arrays import unpack

FIGURES = """([model, plan]) => {
  const { of, ...overall } = analyze(model, plan);
  const parts = [...model.queues, ...model.groups].map(({ members }) => of(members));
  return { overall, parts, file: scenarioFile(model, plan) };
}"""

TOWN = hs.Scenario(
    baseline="SO",
    resources={"SO": hs.Resource(rate=2), "PSH": hs.Resource(rate=0.5)},
    cohorts={
        "low": hs.Cohort(rate=0.6, queue="young", outcome={"SO": 0.5, "PSH": 0.6}),
        "high": hs.Cohort(
            rate=0.4, queue="young", outcome={"SO": 0.2, "PSH": 0.8}, attributes={"sex": "F"}
        ),
        "old": hs.Cohort(rate=0.5, outcome={"SO": 0.4}),
    },
    policies={
        "cut": hs.Policy(eligible={"low": ["SO"], "high": ["PSH"], "old": ["SO"]}),
        "drawn": hs.Policy(order="lottery", eligible={"young": ["SO"], "old": ["SO"]}),
        "pooled": hs.Policy(eligible={"young": ["SO", "PSH"], "old": ["SO"]}),
    },
)


@pytest.fixture
def panel(visit):
    return lambda scenario: visit(hs.report_of(hs.analyze(scenario)))


def shown(page, name, table="overall"):
    row = page.locator(f"#what-if-{table} tbody tr", has_text=name)
    return row.locator("td").all_text_contents()


def saved(page, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save").press("Enter")
    download.value.save_as(folder / "saved.toml")
    return hs.load_scenario(folder / "saved.toml")


def random_case(rng):
    """Round rates make ties and exactly full loads common. Some rates and supplies are zero."""
    names = tuple(str(r) for r in range(rng.integers(1, 6), 0, -1))
    kinds = [
        lambda: hs.Resource(rate=int(rng.integers(0, 9)) / 2),
        lambda: hs.Resource(rate=rng.uniform(0.1, 4)),
    ]
    resources = {name: kinds[rng.choice(2, p=[0.6, 0.4])]() for name in names}
    topology = rng.integers(1, 1 << len(names), rng.integers(1, 8)).tolist()
    cohorts = {
        f"c{c}": hs.Cohort(
            rate=int(rng.integers(c == 0, 4)) / 2,
            outcome={n: rng.normal() for n in unpack(bits | rng.integers(32), names)},
            unmatched_outcome=rng.normal(),
            queue=str(rng.choice(["a", "b", "c1"])),
            attributes={"g": str(rng.integers(2))},
        )
        for c, bits in enumerate(topology)
    }
    plan = {
        "topology": topology,
        "demand": float(rng.choice([0.5, 1, 1, 1.37])),
        "supply": rng.choice([0, 0.5, 1, 1, 1, 2], len(names)).tolist(),
    }
    return hs.Scenario(baseline=names[0], resources=resources, cohorts=cohorts), plan


def test_the_numbers_equal_the_librarys_on_random_topologies(panel, tmp_path):
    page, rng, stable = panel(TOWN), np.random.default_rng(0), []
    for _ in range(120):
        scenario, plan = random_case(rng)
        found = page.evaluate(FIGURES, [formula_model(scenario), plan])
        (tmp_path / "case.toml").write_text(found["file"], encoding="utf-8")
        exact = hs.analyze(hs.load_scenario(tmp_path / "case.toml")).policies["what-if"]

        names, overall = tuple(scenario.resources), found["overall"]
        assert [c.eligible for c in exact.cohorts.values()] == [
            unpack(bits, names) for bits in plan["topology"]
        ]
        assert overall["stable"] == exact.stable
        assert unpack(overall["bottleneck"], names) == exact.bottleneck
        assert overall["headroom"] == pytest.approx(exact.headroom)
        parts = [exact, *exact.queues.values(), *exact.groups["g"].values()]
        for ours, theirs in zip([overall, *found["parts"]], parts, strict=True):
            assert (ours["value"], ours["wait"], ours["unmatched"]) == pytest.approx(
                (theirs.value, theirs.mean_wait, theirs.unmatched_share), abs=1e-6
            )
        stable.append(exact.stable)
    assert 30 <= sum(stable) <= 90


def test_the_keyboard_edits_a_policy_and_the_saved_file_agrees(panel, tmp_path):
    page = panel(TOWN)
    assert page.get_by_role("option").all_text_contents() == ["cut", "pooled"]
    assert page.get_by_label("old may get PSH").is_disabled()
    assert page.locator(":indeterminate").count() == 2

    page.get_by_label("Start from").focus()
    for key in ["Tab", "Space", "Tab", "Tab", "Tab", "ArrowRight", "Tab", "Tab", "End"]:
        page.keyboard.press(key)
    assert page.locator(":indeterminate").count() == 1

    scenario = saved(page, tmp_path)
    assert [c.rate for c in scenario.cohorts.values()] == pytest.approx([0.606, 0.404, 0.505])
    assert [r.rate for r in scenario.resources.values()] == [2, 1.5]
    after = hs.analyze(scenario).policies
    eligible = [cohort.eligible for cohort in after["what-if"].cohorts.values()]
    assert eligible == [("SO",), ("SO", "PSH"), ("SO",)]
    columns = [hs.analyze(TOWN).policies["cut"], after["cut"], after["what-if"]]
    assert shown(page, "Mean outcome") == [words.number(each.value) for each in columns]
    assert shown(page, "Mean wait") == [words.days(each.mean_wait) for each in columns]
    assert shown(page, "sex: F", "group-outcomes") == [
        words.number(each.groups["sex"]["F"].value) for each in columns
    ]

    page.get_by_role("button", name="Reset").press("Enter")
    assert shown(page, "Mean wait") == [words.days(columns[0].mean_wait)] * 2
    page.get_by_label("Start from").select_option("pooled")
    assert page.locator(":indeterminate").count() == 0


def test_overload_and_a_queue_with_nothing_are_said_plainly(panel):
    page = panel(TOWN)
    status = page.get_by_role("status")
    assert status.inner_text().strip().startswith("Keeps up. Arrivals can grow by 25.0%")

    page.get_by_label("Supply of PSH").fill("20")
    assert "Overloaded, worst at PSH" in status.inner_text()
    assert "flattered" in status.inner_text()
    assert shown(page, "Never placed") == ["0.0%", "20.0%"]

    page.get_by_label("old may get SO").uncheck()
    assert "old is eligible for nothing" in status.inner_text()
    assert shown(page, "Never placed") == ["0.0%", "20.0%", "53.3%"]
    assert page.get_by_role("button", name="Save").is_disabled()


def test_there_is_no_panel_where_the_formulas_do_not_apply(panel):
    cohorts = {name: replace(each, patience_days=90) for name, each in TOWN.cohorts.items()}
    page = panel(replace(TOWN, cohorts=cohorts))
    assert page.locator("#what-if-panel").count() == 0
    assert "whose formulas leave out people who leave" in page.content()


def test_there_is_no_panel_when_real_supplies_cannot_house_everyone(panel):
    scarce = replace(TOWN, resources={"SO": hs.Resource(rate=0.6), "PSH": hs.Resource(rate=0.5)})
    page = panel(scarce)
    assert page.locator("#what-if-panel").count() == 0
    assert "too few units for everyone under any rule" in page.content()


def test_an_assumed_load_is_named(panel):
    assert "relative" not in panel(TOWN).locator("#what-if-panel").inner_text()
    page = panel(replace(TOWN, assumed_load=0.6))
    text = page.locator("#what-if-panel").inner_text()
    for phrase in ("Waits are relative", "unchecked on held-out records"):
        assert phrase in text
    page.get_by_label("Start from").select_option("pooled")
    assert shown(page, "Mean wait") == ["1.00×", "1.00×"]


@pytest.mark.parametrize(
    "label", ['</script><img src=x onerror="alert(1)"><!-- \\ é🏠\x7f', "__proto__"]
)
def test_labels_stay_text_in_the_panel_and_the_saved_file(panel, tmp_path, label):
    scenario = hs.Scenario(
        name=label,
        baseline=label,
        resources={label: hs.Resource(rate=1)},
        cohorts={label: hs.Cohort(rate=0.5, outcome={label: 1}, attributes={label: label})},
        policies={label: hs.Policy(eligible={label: [label]})},
    )
    page = panel(scenario)
    assert page.locator("#what-if-boxes th").all_text_contents() == ["Queue", label, label]
    assert page.locator("#what-if-panel img").count() == 0
    policies = scenario.policies | {"what-if": scenario.policies[label]}
    assert saved(page, tmp_path) == replace(scenario, policies=policies)
