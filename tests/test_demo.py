"""The `demo` command, run once for all its tests, and the one-shot `hs.demo`."""

import contextlib
import io
import json
import re
from types import SimpleNamespace

import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.findings import Z_95
from tests.public_surface import keys_of
from tests.test_public_surface import RELEASES

pytestmark = pytest.mark.manual

NOT_ON_A_LIST = {
    r"diagnostics\.models\.\w+\.(losses|weights)\..+": "a list has no contest of model candidates",
    r"policies\.\*\.simulated\.versus\.mio.*": "a list has no heavy-traffic design",
    r"waits_by_load\..+": "a list's load is observed, so none is assumed",
    r"checks\.(cuts|eligibility)\..+": "rows of an empty array: a list is not resampled",
    r"(checks\.)?warnings\..+": "rows of an array that is empty when every check passes",
    r"design\.tradeoffs\.by_(wait|worst_group)\..+": "rows of an empty array: no frontier",
}
"""`demo` now studies a list. These paths name things that a list lacks; their containers remain."""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["demo", "--out", str(folder)]) == 0
    return SimpleNamespace(
        printed=printed.getvalue(),
        page=(folder / "report.html").read_text("utf-8"),
        results=json.loads((folder / "results.json").read_text("utf-8")),
    )


def test_the_demo_says_that_it_is_synthetic(demo):
    assert "Synthetic" in demo.printed
    assert "Synthetic data" in demo.page
    assert demo.results["synthetic"]


def test_the_demo_compares_three_plans_of_one_cost(demo):
    plans = demo.results["plans"].values()
    assert [plan["cost"] for plan in plans] == pytest.approx([3_600_000] * 3)
    assert all(plan["title"] in demo.page and plan["title"] in demo.printed for plan in plans)


def test_the_demo_town_is_a_closed_loop(demo):
    today = demo.results["forecast"]["policies"]["today"]
    assert 1 / 3 < today["returned"]["estimate"] / today["arrived"]["estimate"] < 0.55


def test_the_demo_finds_the_true_effects_and_gain(demo):
    truth, gain = demo.results["truth"], demo.results["recommendation"]["gain"]
    for name in ("RRH", "PSH"):
        effect, true = demo.results["effects"][name], truth["effects"][name]
        assert abs(effect["estimate"] - true) < 3 * effect["se"] < true
    assert abs(gain["estimate"] - (truth["values"]["designed"] - truth["today"])) < 3 * gain["se"]
    assert gain["estimate"] > Z_95 * gain["se"]


def test_every_released_json_key_is_still_given(demo):
    given = set(keys_of(demo.results))
    assert sorted(set(RELEASES["0731f67"]["keys"]["demo"]) - given) == []
    missing = sorted(set(RELEASES["a3e0f84"]["keys"]["demo"]) - given)
    assert [key for key in missing if not any(re.fullmatch(p, key) for p in NOT_ON_A_LIST)] == []


def test_the_one_shot_demo_finds_a_real_gain():
    values = hs.demo().truth.values
    assert values["designed"] > values["fcfs"]
