"""The libraries that find a causal tree's cuts, causalml and scikit-learn, set up to agree."""

import contextlib
import io
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from housingsim.arraytypes import Floats
from housingsim.estimate.trees.library import causal_tree_class, loading_notice, tree_libraries
from housingsim.findings import Notice

Cut: TypeAlias = tuple[int, float]
"""A feature's position, and the highest value that goes to the first side."""

Grower: TypeAlias = Callable[[Floats, Floats, int], Cut | None]
"""Finds the best cut, given features, standardised effect scores and the fewest people a side."""

_GRID = 2.0**-24


class DefaultGrower:
    """Cuts with causalml if it loads, and else with scikit-learn.

    causalml has no wheels for Python 3.13+. It is loaded only when the first cut is wanted, and
    `warnings` then says if it is installed but failed.
    """

    def __init__(self) -> None:
        self.warnings: tuple[Notice, ...] = ()
        self._use_causalml = find_spec("causalml") is not None
        self._used = tree_libraries.get(set())  # Taken now, since cuts may run in other threads.

    def __call__(self, features: Floats, effects: Floats, min_people: int) -> Cut | None:
        if self._use_causalml and (notice := loading_notice()):
            self._use_causalml, self.warnings = False, (notice,)
        self._used.add("causalml" if self._use_causalml else "scikit-learn")
        return (causalml_cut if self._use_causalml else sklearn_cut)(features, effects, min_people)


def causalml_cut(features: Floats, effects: Floats, min_people: int) -> Cut | None:
    """The cut that causalml's causal tree makes when each person is their own control.

    That tree compares raw group means, which is sound only without confounding. So each person
    enters twice, as a control and as treated, the two outcomes differing by their effect score.
    Its default `groups_penalty` would swamp the signal, and it mishandles sample weights. Its
    default criterion charges each side for its variance, and so cuts elsewhere than scikit-learn.
    """
    tree = causal_tree_class()(
        criterion="standard_mse",
        max_depth=1,
        min_samples_split=2,
        min_samples_leaf=2 * min_people,
        min_group_samples=1,
        groups_penalty=0,
        honesty=False,
        random_state=0,
    )
    with contextlib.redirect_stdout(io.StringIO()):
        tree.fit(
            X=np.vstack([features, features]),
            treatment=np.repeat([0, 1], len(effects)),
            y=np.concatenate([np.zeros(len(effects)), _on_grid(effects)]),
        )
    return _root_cut(tree.tree_)


def sklearn_cut(features: Floats, effects: Floats, min_people: int) -> Cut | None:
    """The cut that a regression tree makes on the effect scores."""
    tree = DecisionTreeRegressor(max_depth=1, min_samples_leaf=min_people, random_state=0)
    # Checking the input would cost more than the fit, and this runs hundreds of times.
    with config_context(skip_parameter_validation=True):
        tree.fit(features.astype(np.float32), _on_grid(effects), check_input=False)
    return _root_cut(tree.tree_)


def _on_grid(effects: Floats) -> Floats:
    """Round so that sums are exact in any order. Rounding errors then cannot break a tie."""
    return np.round(effects / _GRID) * _GRID


def _root_cut(tree: Any) -> Cut | None:
    return (int(tree.feature[0]), float(tree.threshold[0])) if tree.node_count > 1 else None
