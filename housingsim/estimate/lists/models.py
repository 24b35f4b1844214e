"""The models behind a comparison with people who are still waiting."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.episodes.table import LEFT, WAITING
from housingsim.estimate.lists.sample import ListSample
from housingsim.scenarios.by_wait import Unplaced
from housingsim.twin.fitting.stepwise import WAIT_STEPS, StepModel, fit_hazard, fit_mean
from housingsim.twin.fitting.terms import blocks_of


@dataclass(frozen=True)
class ListModels:
    """Models fitted to some of the episodes. Each predicts a table of people × steps."""

    leaving: StepModel
    placement: tuple[StepModel, ...]
    """For each resource, the daily hazard of being placed in it under the practice of the time."""
    censoring: Floats
    """For each step, the daily hazard of the records' ending while a person waits."""
    leaver_outcome: StepModel
    leaver_known: StepModel
    """The chance that a leaver's outcome is known."""
    leaver_lost: StepModel
    """The chance that it is unknown although the records run long enough to show it."""
    placed_outcome: tuple[StepModel, ...]
    placed_known: Floats
    """For each resource, the share of its recipients whose outcome is known."""

    def unplaced(self, features: Floats, rng: np.random.Generator | None = None) -> Unplaced:
        """What would become of people with no resource: the best fit, or with `rng` another."""
        leaving = self.leaving.predict(features, rng)
        return Unplaced(WAIT_STEPS, leaving, self.leaver_outcome.predict(features, rng))


def fit_models(sample: ListSample, seen: Bools) -> ListModels:
    """Fit every model to the episodes marked in `seen`."""
    blocks, features, exposure = blocks_of(sample.terms), sample.features, sample.exposure
    resources, known, left = range(len(sample.resources)), sample.known, sample.ending == LEFT

    def hazard(ending: int) -> StepModel:
        return fit_hazard(features[seen], blocks, exposure[seen], sample.events(ending)[seen])

    def mean(values: Floats, among: Bools, binary: bool = True) -> StepModel:
        rows = seen & among
        return fit_mean(features[rows], blocks, sample.step[rows], values[rows], binary)

    recipients = [seen & (sample.ending == r) for r in resources]
    return ListModels(
        leaving=hazard(LEFT),
        placement=tuple(map(hazard, resources)),
        censoring=sample.events(WAITING)[seen].sum(axis=0) / (exposure[seen].sum(axis=0) + 1),
        leaver_outcome=mean(sample.outcome, left & known, sample.binary),
        leaver_known=mean(known.astype(float), left),
        leaver_lost=mean((~known).astype(float), left & sample.followed),
        placed_outcome=tuple(
            mean(sample.outcome, got & known, sample.binary) for got in recipients
        ),
        placed_known=np.array([(known[got].sum() + 1) / (got.sum() + 1) for got in recipients]),
    )
