"""Running tasks on a Dask cluster that the user names."""

from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from functools import partial
from importlib import import_module, metadata
from types import ModuleType
from typing import Any

from housingsim.errors import InputError
from housingsim.findings import Progress
from housingsim.stress.tasks import Finished, Setup, Task, perform

CONNECT_SECONDS = 10.0


def run_on_cluster(
    setup: Setup, tasks: Mapping[str, Task], address: str, progress: Progress
) -> Generator[Finished, None, None]:
    """Each answer as it is ready. Dask gives the tasks of a lost worker to the others."""
    if not tasks:
        return
    dask = _import_dask()
    progress(f"Connecting to {address}")
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address that "
            "`dask scheduler` printed, or leave out --scheduler to use this machine."
        ) from None
    with client:
        _check_workers(client, progress)
        try:
            # Sent once. Unlike scattered data, a task's result outlives the worker that held it.
            shared = client.submit(partial(_same, setup), pure=False)
            futures = [
                client.submit(partial(perform, key=key, task=task), shared, pure=False)
                for key, task in tasks.items()
            ]
            for future in dask.as_completed(futures, loop=client.loop):
                yield future.result()
        except (dask.KilledWorker, CancelledError, OSError) as error:
            raise InputError(
                f"The cluster at {address} could not finish ({error}). Check its logs and run "
                "again; with --out, finished cells are kept."
            ) from None


def _import_dask() -> ModuleType:
    try:
        return import_module("distributed")
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'housingsim[cluster]'"
        ) from None


def _check_workers(client: Any, progress: Progress) -> None:
    versions = client.run(metadata.version, "housingsim", on_error="return")
    if not versions:
        progress("Waiting for a worker to join the cluster")
    for worker, version in versions.items():
        if isinstance(version, ImportError):
            raise InputError(f"The worker {worker} lacks housingsim. Install it on every machine.")


def _same(setup: Setup) -> Setup:
    return setup
