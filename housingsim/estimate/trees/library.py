"""Loading causalml, and recording which library cut the trees. Importing this loads neither."""

import contextlib
import io
import logging
from contextvars import ContextVar
from functools import cache
from typing import Any

from housingsim.findings import Notice

tree_libraries: ContextVar[set[str]] = ContextVar("tree_libraries")
"""If a run is being recorded, the set to which default growers add the library that they use."""


@cache
def causal_tree_class() -> Any:
    """Import causalml's tree class on first use, because the import takes seconds."""
    # One of its dependencies logs an error when an optional citation tool is absent.
    logging.getLogger("duecredit").setLevel(logging.CRITICAL)
    from matplotlib import rc_context

    # The import prints, and restyles every plot that the user draws afterwards.
    with contextlib.redirect_stdout(io.StringIO()), rc_context():
        from causalml.inference.tree import CausalTreeRegressor
    return CausalTreeRegressor


def loading_notice() -> Notice | None:
    """Try to load causalml, and say why if it cannot be."""
    try:
        causal_tree_class()
    except Exception as error:  # Its dependencies have errors of their own, such as xgboost's.
        cause = f"{type(error).__name__}: {str(error).strip()}".splitlines()[0].rstrip(".: ")
        return Notice(
            "causalml-not-loaded",
            f"causalml is installed but could not be loaded ({cause}), so scikit-learn grew the "
            "trees. It makes the same cuts. On a Mac, `brew install libomp` usually mends this.",
        )
    return None
