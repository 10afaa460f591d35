"""Loads a new timetable into a running line, and warns when the one in force runs out."""

import asyncio
from collections.abc import Callable

import structlog

from daemon.loop.clock import Clock
from daemon.loop.control import ControlLoop
from daemon.loop.publisher import Published, Publisher
from daemon.observe import timetable_end
from models.errors import InputError
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher

_CHECK_SECONDS = 60

# Reads the line's map file again.
Reread = Callable[[], RunningMap]

log = structlog.get_logger()


class Timetables:
    """Hands new timetables to the control loop, and puts what becomes of them into `status`."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        control: ControlLoop,
        publisher: Publisher,
        clock: Clock,
        horizon: int,
        reread: Reread | None,
    ) -> None:
        self._dispatcher = dispatcher
        self._control = control
        self._publisher = publisher
        self._health = publisher.health
        self._clock = clock
        self._horizon = horizon
        self._reread = reread

    async def run(self, given: RunningMap) -> None:
        """Loads the map that the daemon was started with, if it is new. Then watches for the timetable's end."""
        if given is not self._dispatcher.source:
            await self.reload(given)
        # In a replay only an event moves now, and then a plan follows.
        self._publisher.followers.append(self._follow)
        self._check_the_end()
        while self._clock.is_wall:
            await asyncio.sleep(_CHECK_SECONDS)
            self._check_the_end()

    async def reload(self, timetable: RunningMap | None = None) -> str | None:
        """Loads a timetable, by default the map file as it is now. Returns the reason if it is refused."""
        try:
            await self._load(timetable or await self._read_file())
        except InputError as error:
            log.error("the new timetable is refused; the old stays", line=self._dispatcher.map.line, cause=str(error))
            reason = f"the new timetable is refused, and the old stays: {error}"
            self._health.warn("timetable", reason)
            return reason
        self._health.warn("timetable", None)
        self._check_the_end()
        return None

    async def _read_file(self) -> RunningMap:
        if self._reread is None:
            raise InputError("this line has no map file")
        return await asyncio.to_thread(self._reread)

    async def _load(self, timetable: RunningMap) -> None:
        if timetable.document() == self._dispatcher.source.document():
            return
        # Shielded, because the control loop answers whether or not the caller still waits.
        dropped = await asyncio.shield(self._control.load(timetable))
        log.info("new timetable", line=timetable.line, trains=len(timetable.trains), dropped=dropped[:20])
        warning = None
        if dropped:
            warning = f"{len(dropped)} events do not fit the new timetable, such as {dropped[0]}"
        self._health.warn("dropped", warning)

    async def _follow(self, _: Published) -> None:
        self._check_the_end()

    def _check_the_end(self) -> None:
        now = self._clock.now() or 0
        if self._clock.is_wall:
            warning = timetable_end.on_the_wall_clock(self._dispatcher, now, self._horizon)
        else:
            warning = timetable_end.in_a_replay(self._dispatcher, now)
        if warning and warning != self._health.warnings.get("end"):
            log.warning(warning)
        self._health.warn("end", warning)
