"""The libraries that find a causal tree's cuts: causalml, or scikit-learn where it is absent."""

import contextlib
import io
import logging
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from housingsim.arraytypes import Floats

Cut: TypeAlias = tuple[int, float]
"""A feature's position, and the highest value that goes to the first side."""

Grower: TypeAlias = Callable[[Floats, Floats, int], Cut | None]
"""Finds the best cut, given features, effect scores and the fewest people allowed on a side."""


def default_grower() -> Grower:
    """Choose causalml if installed, else scikit-learn. causalml has no wheels for Python 3.13+."""
    return causalml_cut if find_spec("causalml") else sklearn_cut


def causalml_cut(features: Floats, effects: Floats, min_people: int) -> Cut | None:
    """The cut that causalml's causal tree makes when each person is their own control.

    That tree compares raw group means, which is sound only without confounding. So each person
    enters twice, as a control and as treated, the two outcomes differing by their effect score.
    Its default `groups_penalty` would swamp the signal, and it mishandles sample weights.
    """
    tree = _causal_tree()(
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
            y=np.concatenate([np.zeros(len(effects)), effects]),
        )
    return _root_cut(tree.tree_)


def sklearn_cut(features: Floats, effects: Floats, min_people: int) -> Cut | None:
    """The cut that a regression tree makes on the effect scores."""
    tree = DecisionTreeRegressor(max_depth=1, min_samples_leaf=min_people, random_state=0)
    # Checking the input would cost more than the fit, and this runs hundreds of times.
    with config_context(skip_parameter_validation=True):
        tree.fit(features.astype(np.float32), effects, check_input=False)
    return _root_cut(tree.tree_)


def _root_cut(tree: Any) -> Cut | None:
    return (int(tree.feature[0]), float(tree.threshold[0])) if tree.node_count > 1 else None


@cache
def _causal_tree() -> Any:
    """Import causalml's tree class on first use, because the import takes seconds."""
    # One of its dependencies logs an error when an optional citation tool is absent.
    logging.getLogger("duecredit").setLevel(logging.CRITICAL)
    from matplotlib import rc_context

    # The import prints, and restyles every plot that the user draws afterwards.
    with contextlib.redirect_stdout(io.StringIO()), rc_context():
        from causalml.inference.tree import CausalTreeRegressor
    return CausalTreeRegressor
