import numpy as np
import pytest
from hiring import hiring, true_effects
from scipy.special import expit
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

import housingsim as hs

TABLE = hiring(1500, 0, 1, 0.2)
X, Y = TABLE.drop(columns="Y"), TABLE.Y


def classifier(**changes):
    given = {"attribute": "A", "baseline": 0, "after": ["S"]} | changes
    return hs.CounterfactualClassifier(**given)


def test_both_groups_get_the_baselines_true_chance_only_if_the_interview_is_imputed():
    setting = (10_000, 0.5, 2, 0.2)
    train = hiring(*setting)
    worlds = [hiring(*setting, seed=1, seen_as=group) for group in (0, 1)]
    passed = expit(worlds[0].X - 2)
    truth = np.mean(passed * expit(worlds[0].X + 0.8) + (1 - passed) * expit(worlds[0].X - 0.2))

    def chances(after):
        fitted = classifier(after=after).fit(train.drop(columns="Y"), train.Y)
        return [fitted.predict_proba(world)[:, 1].mean() for world in worlds]

    assert chances(["S"]) == pytest.approx([truth, truth], abs=0.02)
    before, after = true_effects(*setting[1:])
    assert np.diff(chances([])).item() == pytest.approx(before - after, abs=0.04)


@pytest.mark.parametrize("base", [None, RidgeClassifier(), DecisionTreeClassifier(max_depth=3)])
def test_it_is_cloned_and_cross_validated_in_a_pipeline(base):
    scale = make_column_transformer(
        (StandardScaler(), ["X"]), remainder="passthrough", verbose_feature_names_out=False
    ).set_output(transform="pandas")
    model = clone(classifier(estimator=base)).set_params(imputations=3)
    assert model.get_params()["after"] == ["S"]
    assert cross_val_score(make_pipeline(scale, model), X, Y, cv=2, scoring="accuracy").min() > 0.65


def test_an_answer_depends_on_neither_the_other_rows_nor_the_spelling():
    table = X.assign(S=np.where(X.S, "pass", "fail"))
    fitted = classifier().fit(table, np.where(Y, np.where(X.X > 1, "senior", "junior"), "none"))
    rows = table.iloc[[9, 4, 4], ::-1].assign(S=lambda t: t.S.str.upper())
    assert fitted.predict_proba(rows) == pytest.approx(fitted.predict_proba(table)[[9, 4, 4]])
    assert set(fitted.predict(table)) == {"senior", "junior", "none"}


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda: classifier().fit(X.to_numpy(), Y), "DataFrame"),
        (lambda: classifier().fit(X, Y * 0), "from 2 to 12 values"),
        (lambda: classifier().fit(X, Y[1:]), "one decision for each"),
        (lambda: classifier(after=["A"]).fit(X, Y), "is the attribute"),
        (lambda: classifier().fit(X, Y).predict(X.assign(A=2)), "unknown group"),
        (lambda: classifier().fit(X, Y).predict(X.assign(S=np.nan)), "not seen in fit"),
    ],
)
def test_bad_input_is_named(misuse, cause):
    with pytest.raises(hs.InputError, match=cause):
        misuse()
