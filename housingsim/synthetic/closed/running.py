"""Running a closed town: people move on daily, and vacant units are matched once a week."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.synthetic.closed.lives import MOST_TURNAROUND_DAYS, advance, refer
from housingsim.synthetic.closed.matching import Chooser
from housingsim.synthetic.closed.people import NEVER, SEARCHING, TENANT, UNSEEN, People
from housingsim.synthetic.settings import RESOURCES

_WEEK = 7
_RING_DAYS = MOST_TURNAROUND_DAYS + 2 * _WEEK
_STRETCHES_EACH = 30
"""Room in the log for each person: several times what they need on average."""


@dataclass(frozen=True)
class Run:
    """A town at the end of a run, and how it got there."""

    people: People
    stretches: People
    """Each person's are in order of time. One that has not ended has an `until` of `NEVER`."""
    freed: Ints
    """The units that are being made ready, by resource and by their day in a ring of days."""


def run_town(
    people: People,
    days: range,
    stock: Ints,
    choose: Chooser,
    freed: Ints | None = None,
    search_factor: float = 1.0,
) -> Run:
    """Run a town for some days, changing `people` in place. `stock` is resources × days.

    No referral is made while the units in use reach the stock, so units close as they empty.
    """
    freed = np.zeros((len(RESOURCES), _RING_DAYS), np.int64) if freed is None else freed.copy()
    holders = people["resource"][np.isin(people["state"], (SEARCHING, TENANT))]
    in_use = np.bincount(holders, minlength=len(RESOURCES)) + freed.sum(axis=1)
    log, logged = np.empty(_STRETCHES_EACH * len(people), people.dtype), 0
    since = days.start
    for day in sorted({*days[-days.start % _WEEK :: _WEEK], days[-1]}):
        logged = advance(people, day, search_factor, log, logged, freed)
        ready = np.arange(since, day + 1) % _RING_DAYS
        in_use -= freed[:, ready].sum(axis=1)
        freed[:, ready], since = 0, day + 1
        for resource, vacant in enumerate((stock[:, day - days.start] - in_use).tolist()):
            if vacant > 0 and day % _WEEK == 0:
                chosen = choose(people, resource, day, vacant)
                refer(people, chosen, resource, day)
                in_use[resource] += len(chosen)
    ended = advance(people, days[-1], search_factor, log, logged, freed)  # The last referrals.
    log[ended : ended + len(people)] = people
    log["until"][ended : ended + len(people)] = NEVER
    log = log[: ended + len(people)]
    return Run(people, log.compress(log["state"] != UNSEEN), freed)
