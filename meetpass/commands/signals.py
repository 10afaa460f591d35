"""Ctrl-C, SIGTERM and SIGHUP, for the commands that run until they are stopped."""

import asyncio
import os
import signal
import threading
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

_GOODBYE_SECONDS = 1.2


async def until_signalled(
    work: Coroutine[Any, Any, None], on_hangup: Callable[[], Coroutine[Any, Any, None]] | None = None
) -> None:
    """Runs the work until it ends, or a signal cancels it. SIGHUP runs `on_hangup` beside it."""
    from daemon.mqtt.client import drop_late_errors

    loop = asyncio.get_running_loop()
    loop.set_exception_handler(drop_late_errors)
    task = asyncio.ensure_future(work)
    # The loop keeps only weak references to its tasks.
    reloads: set[asyncio.Future[None]] = set()

    def stop() -> None:
        task.cancel()
        # A thread in a solver or on a dead connection cannot be interrupted. All that matters is on disk already.
        deadline = threading.Timer(_GOODBYE_SECONDS, os._exit, [0])
        deadline.daemon = True
        deadline.start()

    def reload() -> None:
        assert on_hangup is not None
        reloading = asyncio.ensure_future(on_hangup())
        reloads.add(reloading)
        reloading.add_done_callback(reloads.discard)

    with suppress(NotImplementedError):  # Windows, where Ctrl-C cancels the task by itself
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop)
        if on_hangup:
            loop.add_signal_handler(signal.SIGHUP, reload)
    with suppress(asyncio.CancelledError):
        await task
