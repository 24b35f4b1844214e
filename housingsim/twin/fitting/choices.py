"""Each referral beside the people who were passed over for it, and how likely that choice was.

Where the records show no referrals, a placement stands for its own.
A share ε of the units goes by lot, and the rest by a conditional logit (McFadden, 1974):

    P(i is chosen) = (1 − ε) · exp(points(i)) / Σ exp(points) + ε / (people waiting)

Comparing the person chosen with a random sample of rivals leaves the logit's fit consistent.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.compiling import compiled
from housingsim.episodes.table import WAITING
from housingsim.twin.fitting.posterior import Likelihood, Slopes, gram
from housingsim.twin.fitting.recency import recency
from housingsim.twin.history import ListHistory
from housingsim.twin.holds import search_ends

_RIVALS = 200
_MOST_PLACEMENTS = 1_500
_LEAST_WEIGHT = 0.1
_USUAL_LOG_ODDS_OF_LOT = -2.0


@dataclass(frozen=True)
class Choices:
    """Past placements, each with a sample of the people who were waiting for it.

    `candidate`, `waited` and `present` are placements × candidates, and the first candidate is the
    one who was chosen. `weights` and `days` give each placement's weight in the fit and its day.
    """

    rows: Ints
    """The rows of the history's values that are ever a candidate."""
    candidate: Ints
    """A position in `rows`."""
    waited: Ints
    """Whole days."""
    present: Bools
    """False where the list was too short to fill the row."""
    weights: Floats
    days: Floats

    def __getitem__(self, placements: Bools) -> "Choices":
        own = {name: each[placements] for name, each in vars(self).items() if name != "rows"}
        return replace(self, **own)


def choices_of(
    history: ListHistory, resource: int, rng: np.random.Generator, allowed: Bools | None = None
) -> Choices:
    """Collect a resource's referrals for which others were waiting, favouring recent ones.

    Nobody is a rival while they hold a unit, or unless their row is `allowed` the resource.
    """
    listed, holds = history.listed, history.referrals
    if allowed is not None:
        listed = listed[allowed[listed["cohort"]]]
    came, gone = listed["arrived"].copy(), listed["ended"] + (listed["resource"] == WAITING)
    rows_listed, position = listed["cohort"].copy(), np.full(len(history.values), -1)
    position[rows_listed] = np.arange(len(listed))
    holds = holds[position[holds["row"]] >= 0]
    searches = holds[holds["referred"] < search_ends(holds)]
    since, until = searches["referred"].copy(), search_ends(searches)

    made = holds[(holds["resource"] == resource) & (holds["referred"] >= 0)]
    weights = recency(history.days - made["referred"])
    # Thinning by weight, where there is more than enough, saves time and keeps the weighting.
    kept = np.minimum(weights * min(_MOST_PLACEMENTS / max(weights.sum(), 1), 1 / _LEAST_WEIGHT), 1)
    taken = rng.random(len(made)) < kept
    made, weights = made[taken], np.minimum(weights / kept, 1)[taken]

    row = np.repeat(made["row"][:, None], _RIVALS + 1, axis=1)
    arrived = came[position[row]]
    present = np.zeros(row.shape, dtype=bool)
    for day in np.unique(made["referred"]):
        is_free = (came <= day) & (gone > day)
        is_free[position[searches["row"][(since <= day) & (until >= day)]]] = False
        waiting = np.flatnonzero(is_free)
        size = min(len(waiting), _RIVALS)
        for at in np.flatnonzero(made["referred"] == day):
            rivals = rng.choice(waiting, size, replace=False)
            row[at, 1 : size + 1], arrived[at, 1 : size + 1] = rows_listed[rivals], came[rivals]
            present[at, : size + 1] = True
    contested = present[:, 1]
    rows, candidate = np.unique(row[contested], return_inverse=True)
    return Choices(
        rows=rows,
        candidate=candidate.reshape(-1, _RIVALS + 1),
        waited=(made["referred"][:, None] - arrived)[contested].clip(min=0).astype(np.int64),
        present=present[contested],
        weights=weights[contested],
        days=made["referred"][contested],
    )


def lottery_share(coefficients: Floats) -> float:
    """The share of units that go by lot, which the last coefficient gives."""
    return float(expit(_USUAL_LOG_ODDS_OF_LOT + coefficients[-1]))


def choice_likelihood(choices: Choices, personal: Floats, by_wait: Floats) -> Likelihood:
    """Return the log-likelihood of the choices, as a function of the coefficients.

    `personal` has the features of each of `choices.rows`, and `by_wait` those of each day waited.
    The coefficients are those of `personal`, then those of `by_wait`, then the lottery's.
    """
    candidate, waited, weights = choices.candidate, choices.waited, choices.weights
    personal, by_wait = np.ascontiguousarray(personal), np.ascontiguousarray(by_wait)
    by_lot = 1 / choices.present.sum(axis=1)
    chosen = np.column_stack([personal[candidate[:, 0]], by_wait[waited[:, 0]]])

    def likelihood(coefficients: Floats) -> tuple[float, Slopes]:
        of_person, of_wait = np.split(coefficients[:-1], [personal.shape[1]])
        chances = _below_best(
            personal @ of_person, by_wait @ of_wait, candidate, waited, choices.present
        )
        np.exp(chances, out=chances)
        chances /= chances.sum(axis=1, keepdims=True)
        lot = lottery_share(coefficients)
        total = (1 - lot) * chances[:, 0] + lot * by_lot + 1e-300

        def slopes() -> tuple[Floats, Floats]:
            on_points = (1 - lot) * chances[:, 0] / total  # The chance that it was not by lot.
            counts = weights * on_points
            expected, of_people, of_waits, waits_of_people = _moments(
                chances, counts, candidate, waited, personal, by_wait
            )
            mixed = personal.T @ waits_of_people
            squares = np.block(
                [[gram(personal, of_people), mixed], [mixed.T, gram(by_wait, of_waits)]]
            )
            information = np.zeros((len(coefficients), len(coefficients)))
            information[:-1, :-1] = squares - (expected.T * counts) @ expected
            information[-1, -1] = weights.sum() * lot * (1 - lot)
            # Not knowing which units went by lot costs information (Louis, 1982).
            contrast = np.column_stack([chosen - expected, -np.ones(len(chosen))])
            information -= (contrast.T * (counts * (1 - on_points))) @ contrast
            gradient = np.append(counts @ contrast[:, :-1], weights @ (1 - on_points - lot))
            return gradient, information

        return float(weights @ np.log(total)), slopes

    return likelihood


@compiled
def _below_best(
    of_person: Floats, of_wait: Floats, candidate: Ints, waited: Ints, present: Bools
) -> Floats:
    """Placements × candidates: each one's points less the best, or minus infinity if absent."""
    points = np.empty(candidate.shape)
    for at in range(len(points)):
        best = -np.inf
        for rival in range(candidate.shape[1]):
            own = of_person[candidate[at, rival]] + of_wait[waited[at, rival]]
            points[at, rival] = own if present[at, rival] else -np.inf
            best = max(best, points[at, rival])
        for rival in range(candidate.shape[1]):
            points[at, rival] -= best
    return points


@compiled
def _moments(
    chances: Floats,
    counts: Floats,
    candidate: Ints,
    waited: Ints,
    personal: Floats,
    by_wait: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The sums over candidates from which the logit's slopes follow.

    First comes each placement's expected features. The rest weigh each placement by its `counts`:
    how often each person and each wait would be chosen, and each person's summed features of waits.
    """
    width = personal.shape[1]
    expected = np.zeros((len(chances), width + by_wait.shape[1]))
    of_people, of_waits = np.zeros(len(personal)), np.zeros(len(by_wait))
    waits_of_people = np.zeros((len(personal), by_wait.shape[1]))
    for at in range(len(chances)):
        for rival in range(chances.shape[1]):
            chance, person, wait = chances[at, rival], candidate[at, rival], waited[at, rival]
            weight = chance * counts[at]
            of_people[person] += weight
            of_waits[wait] += weight
            for feature in range(width):
                expected[at, feature] += chance * personal[person, feature]
            for feature in range(by_wait.shape[1]):
                expected[at, width + feature] += chance * by_wait[wait, feature]
                waits_of_people[person, feature] += weight * by_wait[wait, feature]
    return expected, of_people, of_waits, waits_of_people
