"""Runs a study's days on this machine's processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial

from models.errors import InputError, MeetpassError
from simulator.study import DayResult, Task, run_day

_CONNECT_SECONDS = 10


def run_locally(task: Task, workers: int | None) -> Iterator[DayResult]:
    """In the order of their seeds."""
    workers = min(workers or os.cpu_count() or 1, task.design.runs)
    if workers == 1:
        yield from map(partial(run_day, task), task.design.seeds)
        return
    # Ctrl-C then ends the workers at once, and without a traceback each.
    pool = ProcessPoolExecutor(
        workers,
        mp_context=multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield from pool.map(partial(run_day, task), task.design.seeds)
    except BrokenExecutor:
        raise MeetpassError("a worker process died, perhaps for lack of memory; try fewer --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_dask(task: Task, address: str) -> Iterator[DayResult]:
    """Each worker needs the same version of meetpass."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs the cluster extra: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise MeetpassError(f"the Dask scheduler at {address} cannot be reached: {error}") from None
    with client:
        for day in client.map(partial(run_day, task), task.design.seeds, pure=False):
            yield day.result()
