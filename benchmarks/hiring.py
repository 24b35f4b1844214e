"""The thesis's synthetic hiring model (section 4.5): a qualification, an interview, an offer."""

import numpy as np
import pandas as pd
from scipy.special import expit

import housingsim as hs

OPTIONS = hs.AuditOptions(
    attribute="A", baseline="0", outcome="Y", before=["X"], after=["S"], synthetic=True
)


def hiring(people, alpha, beta, gamma, seed=0, seen_as=None):
    """α shifts qualifications by group; β is bias in the interview, and γ in the offer.

    With `seen_as`, the same people, with the same luck, are all treated as that group.
    """
    generator = np.random.default_rng(seed)
    group = generator.random(people) < 0.75
    side = 2 * (group - 0.5)
    qualification = generator.normal(alpha * side, 1)
    if seen_as is not None:
        group, side = np.full(people, bool(seen_as)), 2 * (seen_as - 0.5)
    interview = generator.random(people) < expit(qualification + beta * side)
    offer = generator.random(people) < expit(qualification + interview + gamma * side)
    return pd.DataFrame({"A": group * 1, "X": qualification, "S": interview * 1, "Y": offer * 1})


def true_effects(alpha, beta, gamma):
    """From before the interview and from after it, by quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    before = after = 0
    for side, share in ((1, 0.75), (-1, 0.25)):
        x = nodes + alpha * side

        def offered(interview_side, offer_side, x=x):
            passed = expit(x + beta * interview_side)
            return passed * expit(x + 1 + gamma * offer_side) + (1 - passed) * expit(
                x + gamma * offer_side
            )

        before += share * np.average(offered(1, 1) - offered(-1, -1), weights=weights)
        after += share * np.average(offered(side, 1) - offered(side, -1), weights=weights)
    return before, after
