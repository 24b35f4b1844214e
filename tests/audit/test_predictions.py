"""A prediction is read in the decision's own coding, and strata have labels of their own."""

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.audit.criteria import strata_of
from housingsim.records.gate import Gate

# Of 60 approved in each group, 54 in A and 24 in B were predicted to be. Of 40 denied, 4 and 12.
APPROVED = np.repeat([True, False] * 2, [60, 40] * 2)
PREDICTED = np.repeat([True, False] * 4, [54, 6, 4, 36, 24, 36, 12, 28])


def audit(decisions, predictions, **options):
    table = pd.DataFrame(
        {
            "group": np.repeat(["A", "B"], 100),
            "decision": np.where(APPROVED, *decisions),
            "guess": np.where(PREDICTED, *predictions),
        }
    )
    roles = {"attribute": "group", "baseline": "A", "outcome": "decision", "prediction": "guess"}
    return hs.run_audit(table, hs.AuditOptions(**roles, **options))


@pytest.mark.parametrize(
    ("decisions", "predictions", "options"),
    [
        ((1, 0), (1, 0), {}),
        ((0, 1), (0, 1), {"favourable": "0"}),
        (("No", "Yes"), (0, 1), {"favourable": "no"}),
        ((0, 1), (0.2, 0.9), {"favourable": "0"}),
        ((0, 1), (20, 70), {"favourable": "0", "threshold": 70}),
        ((1, 2), (1, 2), {"favourable": "1"}),
        (("Approved", "Denied"), ("approved", "DENIED"), {"favourable": "Approved"}),
        (("Approved", "Denied"), (0.9, 0.2), {"favourable": "Approved"}),
    ],
)
def test_every_coding_gives_the_gaps_counted_from_the_table(decisions, predictions, options):
    gaps = audit(decisions, predictions, **options).statistical
    assert gaps.true_positive_rate.estimate == pytest.approx(24 / 60 - 54 / 60, abs=0.05)
    assert gaps.false_positive_rate.estimate == pytest.approx(12 / 40 - 4 / 40, abs=0.05)


def test_a_prediction_that_is_no_decision_is_named():
    with pytest.raises(hs.InputError, match="found 'Maybe', which is no decision"):
        audit(("Approved", "Denied"), ("Approved", "Maybe"), favourable="Approved")


@pytest.mark.parametrize(
    "values", [np.repeat(range(2016, 2024), 20), 1e6 + np.arange(160) / 7, [1e7, 1e7 + 1] * 80]
)
def test_strata_have_plain_labels_of_their_own(values):
    strata = dict(strata_of(pd.Series(values, name="x"), Gate.of(11, 160)))
    assert (sum(strata.values()) == 1).all()
    assert not any("e+" in label for label in strata)


def test_a_label_gives_no_rare_extreme():
    ages = pd.Series([*np.repeat(range(18, 26), 20), 97], name="age")
    assert list(dict(strata_of(ages, Gate.of(11, len(ages))))) == [
        *("age 18 to 20", "age 21 to 22", "age 23 to 24", "age over 24")
    ]
