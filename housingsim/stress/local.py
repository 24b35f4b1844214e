"""Running tasks on this machine's cores."""

import time
from collections import deque
from collections.abc import Generator, Mapping

from joblib import Parallel, cpu_count, delayed

from housingsim.stress.setup import SweepSetup
from housingsim.stress.tasks import Finished, Setup, Task, perform

_TIMING_SECONDS = 0.5
_SECONDS_WORTH_PROCESSES = 5.0


def run_locally(
    setup: Setup, tasks: Mapping[str, Task], jobs: int | None
) -> Generator[Finished, None, None]:
    """Each answer as it is ready. Exact tasks stay in this process unless they prove slow."""
    pending, started = deque(tasks.items()), time.monotonic()
    is_exact = isinstance(setup, SweepSetup) and not setup.simulated
    while pending and is_exact:
        yield perform(setup, *pending.popleft())
        spent = time.monotonic() - started
        remaining = spent / (len(tasks) - len(pending)) * len(pending)
        if spent > _TIMING_SECONDS and remaining > _SECONDS_WORTH_PROCESSES:
            break
    if pending:
        parallel = Parallel(
            min(jobs or cpu_count(), len(pending)),
            return_as="generator_unordered",
            batch_size="auto" if is_exact else 1,  # A batch is saved only once it ends.
        )
        yield from parallel(delayed(perform)(setup, key, task) for key, task in pending)
