"""Running tasks on this machine's cores."""

import time
from collections import deque
from collections.abc import Generator, Mapping

from joblib import Parallel, cpu_count, delayed

from housingsim.stress.setup import Bench
from housingsim.stress.tasks import Finished, Task, perform

_TRIAL_SECONDS = 0.5
_SECONDS_WORTH_PROCESSES = 5.0


def run_locally(
    bench: Bench, tasks: Mapping[str, Task], jobs: int | None
) -> Generator[Finished, None, None]:
    """Each answer as it is ready. Exact tasks stay in this process unless they prove slow."""
    pending, started = deque(tasks.items()), time.monotonic()
    while pending and not bench.simulated:
        yield perform(bench, *pending.popleft())
        spent = time.monotonic() - started
        remaining = spent / (len(tasks) - len(pending)) * len(pending)
        if spent > _TRIAL_SECONDS and remaining > _SECONDS_WORTH_PROCESSES:
            break
    if pending:
        parallel = Parallel(
            min(jobs or cpu_count(), len(pending)),
            return_as="generator_unordered",
            batch_size=1 if bench.simulated else "auto",  # A batch is saved only once it ends.
        )
        yield from parallel(delayed(perform)(bench, key, task) for key, task in pending)
