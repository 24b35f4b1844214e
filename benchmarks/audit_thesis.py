"""The thesis's synthetic hiring experiments, redone: Figure 4.2, Tables 4.1 and 4.2, true effects.

Name any of `effects`, `figure` and `tables` to run only those. The tables need AI Fairness 360,
whose prejudice remover runs the `python` on the path, so activate the environment first.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from hiring import OPTIONS, hiring, true_effects
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression

import housingsim as hs

PEOPLE, GAMMA, ALPHAS, FEATURES = 100_000, 0.2, (-0.5, 0, 0.5), ["A", "X", "S"]
FIGURE_PEOPLE, SLOW_PEOPLE = 20_000, 3000
FIGURE = Path("out/audit-figure-4.2.png")
CRITERIA = ("parity", "positive_predictive_value", "true_positive_rate", "false_positive_rate")
RAW_GAPS = {-0.5: (-0.149, -0.067, 0.001), 0: (0.072, 0.152, 0.213), 0.5: (0.288, 0.358, 0.406)}
"""The model's raw gap at each α, for β = 0, 1 and 2."""
TABLE_4_1 = {
    "No fairness": (0.31, 0.02, 0.26, 0.21, 0.727),
    "Re-weighting": (0.10, 0.11, 0.04, 0.03, 0.718),
    "Prejudice remover": (0.16, 0.04, 0.02, 0.24, 0.740),
    "Reject option": (0.05, 0.19, 0.09, 0.16, 0.720),
    "Causal (pre)": (0.03, 0.14, -0.02, -0.04, 0.700),
    "Causal (post)": (0.17, 0.07, -0.11, -0.09, 0.720),
}
TABLE_4_2 = {"Causal (pre)": (0, 0, 0, 0), "Causal (post)": (0.06, 0.02, 0.05, 0.01)}


def effects():
    """Print each estimate beside its true value. Every setting has a sample of its own."""
    print("\n| α | β | γ | From before the interview | From after it | Raw gap |")
    misses = []
    settings = [*product(ALPHAS, (0, 1, 2), [GAMMA]), *product(ALPHAS, [0], [0])]
    for seed, (alpha, beta, gamma) in enumerate(settings):
        table = hiring(PEOPLE, alpha, beta, gamma, seed)
        found = hs.run_audit(table, replace(OPTIONS, imputations=10))
        gaps = [*found.from_step.values(), found.statistical.parity]
        cells = [f"{gap.estimate:+.4f} ± {1.96 * gap.se:.4f}" for gap in gaps]
        if gamma:
            truths = (*true_effects(alpha, beta, gamma), RAW_GAPS[alpha][beta])
            misses += [abs(gap.estimate - true) for gap, true in zip(gaps, truths, strict=True)]
            cells = [f"{cell} (true {true:+.3f})" for cell, true in zip(cells, truths, strict=True)]
        print(f"| {alpha} | {beta} | {gamma} | {' | '.join(cells)} |")
    print(f"Largest miss of {len(misses)}: {max(misses):.4f}")


def audits(alpha, beta):
    """The three kinds of gap, with a logistic regression on A, X and S as the prediction."""
    table = hiring(FIGURE_PEOPLE, alpha, beta, GAMMA)
    table["P"] = LogisticRegression().fit(table[FEATURES], table.Y).predict(table[FEATURES])
    options = replace(OPTIONS, prediction="P")
    pre = hs.run_audit(table, options)
    post = hs.run_audit(table, replace(options, before=["X", "S"], after=[]))
    return {
        "Causal (pre)": pre.causal,
        "Causal (post)": post.causal,
        "Statistical": pre.statistical,
    }


def figure():
    """Save each criterion against β, with a row for each α."""
    betas, page = (0, 0.5, 1, 1.5, 2), Figure(figsize=(11, 7), layout="constrained")
    grid = page.subplots(len(ALPHAS), len(CRITERIA), sharex=True, sharey=True)
    for alpha, row in zip(ALPHAS, grid, strict=True):
        found = [audits(alpha, beta) for beta in betas]
        for criterion, axes in zip(CRITERIA, row, strict=True):
            axes.axhline(0, color="0.8")
            axes.set_title(f"{criterion.replace('_', ' ')}, α = {alpha}", fontsize=10)
            for kind in found[0]:
                gaps = [getattr(each[kind], criterion) for each in found]
                heights, margins = [g.estimate for g in gaps], [1.96 * g.se for g in gaps]
                axes.errorbar(betas, heights, margins, marker=".", label=kind)
    grid[0, 0].legend()
    page.supxlabel("β, the bias in the interview")
    page.supylabel("Gap, with 95% intervals")
    page.suptitle(f"Synthetic hiring of {FIGURE_PEOPLE:,} people, γ = {GAMMA}")
    FIGURE.parent.mkdir(exist_ok=True)
    page.savefig(FIGURE)
    print(f"\nSaved {FIGURE}")


def baselines(train, test):
    """Decisions on `test` by plain logistic regression and by AI Fairness 360's three methods."""
    from aif360.algorithms.inprocessing import PrejudiceRemover
    from aif360.algorithms.postprocessing import RejectOptionClassification
    from aif360.algorithms.preprocessing import Reweighing
    from aif360.datasets import BinaryLabelDataset

    plain = LogisticRegression().fit(train[FEATURES], train.Y)

    def dataset(table):
        data = BinaryLabelDataset(df=table, label_names=["Y"], protected_attribute_names=["A"])
        data.scores = plain.predict_proba(table[FEATURES])[:, 1:]
        return data

    sides = {"unprivileged_groups": [{"A": 0}], "privileged_groups": [{"A": 1}]}
    few, held_out = dataset(train[:SLOW_PEOPLE]), dataset(test)
    weights = Reweighing(**sides).fit_transform(dataset(train)).instance_weights
    reweighted = LogisticRegression().fit(train[FEATURES], train.Y, sample_weight=weights)
    remover = PrejudiceRemover(sensitive_attr="A").fit(few)
    rejecter = RejectOptionClassification(
        **sides, low_class_thresh=0.3, high_class_thresh=0.7, num_class_thresh=9
    ).fit(few, few)
    return {
        "No fairness": plain.predict(test[FEATURES]),
        "Re-weighting": reweighted.predict(test[FEATURES]),
        "Prejudice remover": remover.predict(held_out).labels.ravel(),
        "Reject option": rejecter.predict(held_out).labels.ravel(),
    }


def rates(decided, actual):
    """The figure behind each criterion, on one side."""
    yes, true = np.asarray(decided) == 1, np.asarray(actual) == 1
    return np.array([yes.mean(), true[yes].mean(), yes[true].mean(), yes[~true].mean()])


def show(title, ours, theirs):
    print(f"\n{title}. Ours (the thesis's):")
    for name, row in ours.items():
        cells = (f"{a:.3f} ({b:g})" for a, b in zip(row, theirs[name], strict=True))
        print(f"| {name} | {' | '.join(cells)} |")


def tables():
    """Print both tables, trained on one sample and judged on another."""
    setting = (PEOPLE, 0, 1, GAMMA)
    train, test = hiring(*setting, seed=0), hiring(*setting, seed=1)
    causal = {
        name: hs.CounterfactualClassifier(attribute="A", baseline=0, after=after).fit(
            train[FEATURES], train.Y
        )
        for name, after in {"Causal (pre)": ["S"], "Causal (post)": []}.items()
    }
    decisions = baselines(train, test) | {name: fit.predict(test) for name, fit in causal.items()}
    men = test.A == 1
    statistical = {
        name: [*rates(d[men], test.Y[men]) - rates(d[~men], test.Y[~men]), (d == test.Y).mean()]
        for name, d in decisions.items()
    }
    show(f"Table 4.1: {', '.join(CRITERIA)}, accuracy", statistical, TABLE_4_1)

    as_women, as_men = (hiring(*setting, seed=1, seen_as=group) for group in (0, 1))
    between_worlds = {
        name: rates(fit.predict(as_men), as_women.Y) - rates(fit.predict(as_women), as_women.Y)
        for name, fit in causal.items()
    }
    show(f"Table 4.2: {', '.join(CRITERIA)}", between_worlds, TABLE_4_2)
    for name, fit in causal.items():
        gap = (fit.predict_proba(as_men) - fit.predict_proba(as_women))[:, 1].mean()
        print(f"{name}, causal gap in the mean probability: {gap:+.4f}")


if __name__ == "__main__":
    parts = {"effects": effects, "figure": figure, "tables": tables}
    for part in sys.argv[1:] or parts:
        parts[part]()
