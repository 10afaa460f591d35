"""Thirty days in one process, across a change of the clocks: `python -m benchmarks.months`.

Each day has the same generated incidents, and a report for every move. The machine's speed drifts, so the last day
also runs in turns with the second day of a daemon that is newly started.
"""

import argparse
import asyncio
import statistics
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

import psutil

import meetpass
from benchmarks import processes
from benchmarks.machine import data_folder, describe, print_table
from benchmarks.traffic import Follower, Json, following, reports_between
from models.railway.map.calendar import Calendar
from models.railway.map.clock import HOUR, ServiceDay
from models.railway.map.running_map import RunningMap
from simulator.disturbances import random_incidents

# The clocks go forward on 29 March.
FIRST_DAY = date(2026, 3, 10)
_INCIDENTS = 40
_DAYS_SHOWN = (1, 2, 5, 10, 20, 21)


@dataclass
class DayFigures:
    """The milliseconds of each incident's first plan, and the daemon's size at the end of the day."""

    day: date
    reactions: list[float] = field(default_factory=list)
    megabytes: float = 0
    trains: int = 0
    journal_megabytes: float = 0


class Room:
    """A control room with a daemon of its own, which lives through one day after another."""

    def __init__(
        self, one_day: RunningMap, follower: Follower, daemon: psutil.Process, state: Path, incidents: int
    ) -> None:
        self._follower = follower
        self._daemon = daemon
        self._state = state
        self._zone = one_day.timezone
        self._incidents = [
            (one_day.day.seconds(e.time), e) for e in random_incidents(one_day, incidents, seed=1, failures=False)
        ]
        self._reported = 0.0

    async def live(self, figures: DayFigures) -> AsyncIterator[None]:
        """Yields after each hour. Trains are named by their numbers alone."""
        day = ServiceDay(figures.day, self._zone)
        for hour in range(24):
            for time, event in self._incidents:
                if hour * HOUR <= time < (hour + 1) * HOUR:
                    own = event.model_dump(mode="json", exclude_none=True, exclude={"id"})
                    figures.reactions.append(await self._follower.reaction(own | {"service_date": str(figures.day)}))
            await self._report(day, (hour + 1) * HOUR - 1)
            yield
        figures.megabytes = self._daemon.memory_info().rss / 1e6
        figures.trains = len(self._follower.plan["trains"])
        figures.journal_megabytes = sum(file.stat().st_size for file in self._state.iterdir()) / 1e6

    async def _report(self, day: ServiceDay, now: int) -> None:
        def is_new(report: Json) -> bool:
            return self._reported <= datetime.fromisoformat(report["at"]).timestamp() < day.epoch + now

        near = day.iso(now - 4 * HOUR), day.iso(now + 2 * HOUR)
        reports = [*filter(is_new, reports_between(self._follower.plan, *near)), {"type": "tick"}]
        self._reported = max(self._reported, day.epoch + now)
        await self._follower.send([report | {"time": day.iso(now)} for report in reports])
        await self._follower.caught_up(settled=True)
        # The map moves on once the daemon is quiet.
        while True:
            revision = self._follower.head["revision"]
            await asyncio.sleep(0.02 + len(self._follower.plan["trains"]) / 800)
            await self._follower.caught_up(settled=True)
            if self._follower.head["revision"] == revision:
                return


@asynccontextmanager
async def room(one_day: RunningMap, first: date, incidents: int) -> AsyncIterator[Room]:
    with tempfile.TemporaryDirectory() as name, processes.mosquitto(Path(name)) as broker:
        folder = Path(name)
        daily = one_day.model_copy(update={"service_date": first, "calendar": Calendar()})
        meetpass.save_map(daily, folder / "map.json")
        with processes.daemon(folder / "map.json", broker, folder / "state", "--budget", "0.03") as daemon:
            async with following(broker, one_day.line) as follower:
                yield Room(one_day, follower, daemon, folder / "state", incidents)


async def whole_day(own: Room, day: date) -> DayFigures:
    figures = DayFigures(day)
    async for _ in own.live(figures):
        pass
    return figures


def _row(name: str, figures: DayFigures) -> list[object]:
    sizes = f"{figures.megabytes:.0f}", f"{figures.journal_megabytes:.0f}"
    return [name, figures.day, f"{statistics.median(figures.reactions):.1f}", *sizes, figures.trains]


async def _measure(days: int) -> list[list[object]]:
    one_day = meetpass.load_map(data_folder() / "lines/c-freight/map.json")
    rows = []
    async with room(one_day, FIRST_DAY, _INCIDENTS) as old:
        for number in range(1, days):
            figures = await whole_day(old, FIRST_DAY + timedelta(number - 1))
            if number in _DAYS_SHOWN:
                rows.append(_row(str(number), figures))
        last = FIRST_DAY + timedelta(days - 1)
        async with room(one_day, last - timedelta(1), _INCIDENTS) as new:
            await whole_day(new, last - timedelta(1))
            own = DayFigures(last)
            other = DayFigures(last)
            hours = new.live(other)
            async for _ in old.live(own):
                await anext(hours)
            await anext(hours, None)
    return [*rows, _row(str(days), own), _row("2, of a new daemon", other)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    days = parser.parse_args().days
    print(describe())
    print_table("Day|Date|Median ms|Memory MB|State MB|Trains in the plan", asyncio.run(_measure(days)))


if __name__ == "__main__":
    main()
