"""Shares work out, such as a study's days, among this machine's processes or on a Dask cluster."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from models.errors import InputError, MeetpassError
from simulator.study import DayResult, Task, run_day

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_DIED = "a worker process died, perhaps for lack of memory; try fewer --workers"
Item = TypeVar("Item")
Result = TypeVar("Result")


class Work(NamedTuple, Generic[Item, Result]):
    """A function to call with each item. Each call keeps `threads` cores busy. The results come in the items' order.

    `if_lost` gives the result for an item whose process dies, from the reason. Without it, all the work fails.
    """

    function: Callable[[Item], Result]
    items: Sequence[Item]
    threads: int = 1
    if_lost: Callable[[Item, str], Result] | None = None


def run_locally(task: Task, workers: int | None) -> Iterator[DayResult]:
    return share_locally(_days(task), workers)


def run_on_dask(task: Task, address: str) -> Iterator[DayResult]:
    return share_on_dask(_days(task), address)


def _days(task: Task) -> Work[int, DayResult]:
    return Work(partial(run_day, task), task.design.seeds)


def share_locally(work: Work[Item, Result], workers: int | None) -> Iterator[Result]:
    """By default on as many processes as the cores have room for. A single worker is this process."""
    room = (os.cpu_count() or 1) // work.threads
    workers = min(workers or room, len(work.items))
    if workers <= 1:
        yield from map(work.function, work.items)
        return
    to_do = deque(work.items)
    while to_do:
        try:
            for result in _in_a_pool(work.function, list(to_do), workers):
                to_do.popleft()
                yield result
        except BrokenExecutor:
            if work.if_lost is None:
                raise MeetpassError(_DIED) from None
            # One death ends the whole pool. Only a try on its own shows whether this item is the cause.
            yield _alone(work.function, to_do.popleft(), work.if_lost)


def _alone(function: Callable[[Item], Result], item: Item, if_lost: Callable[[Item, str], Result]) -> Result:
    try:
        (result,) = _in_a_pool(function, [item], 1)
    except BrokenExecutor:
        return if_lost(item, _DIED)
    return result


def _in_a_pool(function: Callable[[Item], Result], items: list[Item], workers: int) -> Iterator[Result]:
    # Ctrl-C then ends the workers at once, and without a traceback each.
    pool = ProcessPoolExecutor(
        workers,
        mp_context=multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def share_on_dask(work: Work[Item, Result], address: str) -> Iterator[Result]:
    """Each worker needs the same version of meetpass."""
    with _connect(address) as client:
        if work.threads == 1:
            futures = client.map(work.function, work.items, pure=False)
            for item, future in zip(work.items, futures, strict=True):
                yield _result(work, item, future)
        else:
            yield from _few_at_a_time(work, client)


def _few_at_a_time(work: Work[Item, Result], client: "Client") -> Iterator[Result]:
    """Dask would start a call for each of its threads, and searches that are short of cores find worse plans."""
    to_do = deque(work.items)
    running: deque[tuple[Item, Any]] = deque()
    while to_do or running:
        # Workers may come and go.
        cores = sum(client.nthreads().values())  # type: ignore[no-untyped-call]
        while to_do and len(running) < max(1, cores // work.threads):
            item = to_do.popleft()
            running.append((item, client.submit(work.function, item, pure=False)))
        yield _result(work, *running.popleft())


def _result(work: Work[Item, Result], item: Item, future: Any) -> Result:
    from distributed import KilledWorker

    try:
        result: Result = future.result()
    except KilledWorker:
        reason = "each Dask worker that tried it died, perhaps for lack of memory"
        if work.if_lost is None:
            raise MeetpassError(f"a part of the work failed: {reason}") from None
        return work.if_lost(item, reason)
    return result


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs the cluster extra: pip install '.[cluster]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise MeetpassError(f"the Dask scheduler at {address} cannot be reached: {error}") from None
