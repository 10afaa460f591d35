"""Puts the daemon together."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack
from dataclasses import dataclass, field

import structlog

from daemon.line import Line
from daemon.loop.timetables import Reread
from daemon.mqtt.embedded import embedded_broker
from daemon.observe.metrics import Metrics
from daemon.recovery.demand import load_demands
from daemon.settings import Settings
from daemon.storage.folders import folder_of
from daemon.storage.store import Store
from daemon.web.server import serving
from models.engine.warm_up import load_kernels, load_solver
from models.errors import InputError
from models.formats.profile_file import load_profiles
from models.learning.profile import Profile
from models.railway.fields import unknown
from models.railway.map.running_map import RunningMap
from models.recovery.demand import Demand

# By then a restart has answered the events that were waiting for it.
_SOLVER_AFTER_SECONDS = 0.3

log = structlog.get_logger()


@dataclass
class Daemon:
    """The whole process: its lines, their HTTP server, and the embedded broker if no other is named."""

    # For each line its map, and a way to read its file again.
    maps: Sequence[tuple[RunningMap, Reread | None]]
    settings: Settings
    # Whether a map that differs from the state folder's is loaded as a new timetable, and not refused.
    new_timetables: bool = False
    # Called with the dashboard's address.
    on_page: Callable[[str], None] | None = None
    # The lines that were given a calendar for the wall clock. Their state folders may be from without it.
    made_daily: Sequence[str] = ()
    lines: list[Line] = field(default_factory=list)

    async def run(self) -> None:
        """Until it is cancelled."""
        self._require_sound_lines()
        settings = self.settings
        metrics = Metrics()
        address = settings.broker_address()
        maps = [running_map for running_map, _ in self.maps]
        profiles = load_profiles(settings.profiles, maps)
        demands = load_demands(settings.recovery, maps)
        load_kernels()
        async with AsyncExitStack() as stack:
            self._open_lines(stack, metrics, profiles, demands)
            if settings.broker is None:
                address = stack.enter_context(embedded_broker(settings.embedded_port))
                log.info("embedded broker started", broker=str(address))
            page = await stack.enter_async_context(serving(self.lines, settings, metrics))
            if page:
                log.info("dashboard", url=page)
                if self.on_page:
                    self.on_page(page)
            # No line's writing must wait for a thread behind another's planning.
            asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(4 + 4 * len(self.lines)))
            async with asyncio.TaskGroup() as tasks:
                for line in self.lines:
                    tasks.create_task(line.run(address, self.lines))
                await asyncio.sleep(_SOLVER_AFTER_SECONDS)
                await asyncio.to_thread(load_solver)

    async def reload(self) -> None:
        """Loads each line's map file as a new timetable, if it has changed."""
        for line in self.lines:
            await line.timetables.reload()

    def _open_lines(
        self, stack: AsyncExitStack, metrics: Metrics, profiles: Mapping[str, Profile], demands: Mapping[str, Demand]
    ) -> None:
        for running_map, reread in self.maps:
            name = running_map.line
            folder = folder_of(self.settings.state, name, alone=len(self.maps) == 1)
            made_daily = name in self.made_daily
            store = Store(folder, running_map, any_timetable=self.new_timetables, may_gain_calendar=made_daily)
            stack.enter_context(store)
            line = Line(running_map, self.settings, store, metrics, reread, profiles.get(name), demands.get(name))
            self.lines.append(line)

    def _require_sound_lines(self) -> None:
        settings = self.settings
        names = [running_map.line for running_map, _ in self.maps]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two of the maps are of line {name}")
        if len(names) > 1 and settings.client_id and "{line}" not in settings.client_id:
            raise InputError("client_id: with several lines it needs {line} in it, since each has a session of its own")
        # Several daemons can share one settings file, so this is no error.
        for line in {feed.line for feed in settings.feeds} | {rule.line for rule in settings.handovers}:
            if line is not None and line not in names:
                cause = unknown("line", line, names)
                log.warning("a feed or a handover is for a line that does not run here", cause=cause)
        if isinstance(settings.recovery.demand, dict):
            for line in sorted(settings.recovery.demand.keys() - set(names)):
                log.warning("a demand table is for a line that does not run here", cause=unknown("line", line, names))


async def serve(running_map: RunningMap, settings: Settings, on_page: Callable[[str], None] | None = None) -> None:
    """Runs the daemon for one line until it is cancelled."""
    await Daemon([(running_map, None)], settings, on_page=on_page).run()
