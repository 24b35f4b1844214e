"""causalml and scikit-learn agree, and a causalml that cannot load costs only a notice."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from tree_libraries import disagreements

import housingsim as hs
from housingsim.cli import main
from housingsim.estimate.trees.growers import DefaultGrower, sklearn_cut
from housingsim.estimate.trees.library import causal_tree_class

FAILURES = {
    "ImportError": "from numpy import no_such_name",
    "OSError": "import ctypes\nctypes.CDLL('no-such-libomp.dylib')",
    "XGBoostError": (
        "class XGBoostError(ValueError): pass\n"
        "raise XGBoostError('\\nXGBoost Library could not be loaded.\\nLikely causes: ...')"
    ),
}


@pytest.fixture
def break_causalml(tmp_path, monkeypatch):
    """Put a causalml that fails as it is imported ahead of the real one."""

    def install(failure):
        (package := tmp_path / "site" / "causalml").mkdir(parents=True)
        (package / "__init__.py").write_text(FAILURES[failure])
        monkeypatch.syspath_prepend(package.parent)
        for name in [name for name in sys.modules if name.partition(".")[0] == "causalml"]:
            monkeypatch.delitem(sys.modules, name)
        causal_tree_class.cache_clear()

    return install


def waited(people=1_200):
    """A list on which a voucher adds 5 for those who score 5 or more, and nothing for the rest."""
    rng = np.random.default_rng(0)
    score, placed = rng.integers(0, 10, people), rng.random(people) < 0.5
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(people) // 2, unit="D"),
            "days": rng.integers(1, 60, people),
            "got": np.where(placed, "Voucher", "Nothing"),
            "score": score,
            "outcome": rng.normal(5 * placed * (score >= 5)),
        }
    )


def test_the_libraries_make_the_same_cut_even_where_it_is_marginal_or_tied():
    pytest.importorskip("causalml")
    assert disagreements(300) == []


@pytest.mark.parametrize("failure", FAILURES)
def test_any_failure_to_load_falls_back_and_is_named_once(break_causalml, failure):
    break_causalml(failure)
    grower, problem = DefaultGrower(), (np.arange(8.0)[:, None], np.repeat([-1.0, 1.0], 4), 2)
    assert grower(*problem) == grower(*problem) == sklearn_cut(*problem) == (0, 3.5)
    (notice,) = grower.warnings
    assert "Error: " in notice.message
    assert "\n" not in notice.message


def test_learn_warns_and_records_the_library(break_causalml, tmp_path, capfd):
    break_causalml("XGBoostError")
    waited().drop(columns="days").to_csv(path := tmp_path / "records.csv", index=False)
    flags = "--resource got --baseline Nothing --outcome outcome --queue-by score --date date"
    assert main(["learn", str(path), *flags.split(), "--json"]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert "causalml-not-loaded" in [each["code"] for each in printed["warnings"]]
    assert printed["run"]["tree_libraries"] == ["scikit-learn"]
    assert len(printed["queues"]) > 1
    (scenario := tmp_path / "scenario.toml").write_text(
        hs.scenario_to_toml(hs.example("two-bands"))
    )
    assert main(["analyze", str(scenario), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["run"]["tree_libraries"] == []


def test_learning_from_a_list_warns(break_causalml):
    break_causalml("OSError")
    columns = {"resource": "got", "baseline": "Nothing", "date": "date", "days_on_list": "days"}
    listed = hs.waiting_list(waited(), adjust_for=("score",), **columns)
    learned = hs.learn_list(listed, hs.OutcomeOptions(outcome="outcome"))
    assert [each.code for each in learned.warnings].count("causalml-not-loaded") == 1
    assert len(learned.evidence.queues) > 1
