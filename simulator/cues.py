"""Hands out a day's events at their times, and lets a train fail only where it really is.

A failure is a stall, and the events whose ids are the stall's with a dot and more. It is written for a punctual train.
If the train is late, all of it is put off. If the train never comes that way, it is left out.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from models.railway.events import Event, ExtraTrain, Stall
from models.railway.map.days import shifted
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher

# How long after it has entered its section a late train fails.
_SECONDS_INSIDE = 20


class Passage(NamedTuple):
    """When a train is in a section."""

    enters: int
    leaves: int


# Gives the passage of a stall's train through its section, or None if it has none.
Locate = Callable[[Stall], Passage | None]


def passage_of(running_map: RunningMap, stall: Stall, stations: Sequence[str], times: Sequence[int]) -> Passage | None:
    """For a train that calls at these stations, and moves at these times."""
    section = running_map.section[stall.section]
    ends = {section.from_, section.to}
    calls = [call for call in range(len(stations) - 1) if {stations[call], stations[call + 1]} == ends]
    visit = stall.visit or 1
    if len(calls) < visit:
        return None
    entry = 2 * calls[visit - 1] + 1
    return Passage(times[entry], times[entry + 1])


class Cues:
    """The batches of events that are still to come."""

    def __init__(self, running_map: RunningMap, batches: Iterable[Sequence[Event]]) -> None:
        self._map = running_map
        self._coming = deque(batches)
        # The stalls of the failures that were left out.
        self.left_out: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._coming)

    @property
    def next_time(self) -> int:
        """There must be a batch to come."""
        return self._time_of(self._coming[0])

    @property
    def events(self) -> Iterator[Event]:
        return (event for batch in self._coming for event in batch)

    def take(self, locate: Locate) -> Sequence[Event]:
        """The next batch. It is empty if that was a failure whose train is not there."""
        batch = self._coming.popleft()
        stall = batch[0]
        if len(batch) > 1 or not isinstance(stall, Stall):
            return batch
        sequel = [each for each in self._coming if _follows(each, stall)]
        if not sequel:
            return batch
        time = self._time_of(batch)
        passage = locate(stall)
        if passage and passage.enters < time < passage.leaves:
            return batch
        others = [each for each in self._coming if not _follows(each, stall)]
        if passage is None or passage.leaves <= time:
            self.left_out.append(stall.id)
        else:
            wait = passage.enters + _SECONDS_INSIDE - time
            others += [[self._put_off(event, wait) for event in each] for each in (batch, *sequel)]
        self._coming = deque(sorted(others, key=self._time_of))
        return []

    def as_planned(self, dispatcher: Dispatcher) -> Iterator[Sequence[Event]]:
        """The batches for trains that run to the dispatcher's plan. It must publish one after each."""

        def locate(stall: Stall) -> Passage | None:
            assert dispatcher.published is not None
            runs: Runs = dispatcher.published.runs
            if stall.train not in runs:
                return None
            journey = dispatcher.published.situation.journeys[stall.train]
            return passage_of(self._map, stall, journey.stations, runs[stall.train].times)

        while self._coming:
            if batch := self.take(locate):
                yield batch

    def _time_of(self, batch: Sequence[Event]) -> int:
        return self._map.day.seconds(batch[0].time)

    def _put_off(self, event: Event, seconds: int) -> Event:
        day = self._map.day
        later = {field: day.iso(day.seconds(time) + seconds) for field, time in event.times().items()}
        event = event.model_copy(update=later)
        if isinstance(event, ExtraTrain):
            return event.model_copy(update={"train": shifted(event.train, seconds)})
        return event


def _follows(batch: Sequence[Event], stall: Stall) -> bool:
    return batch[0].id.startswith(f"{stall.id}.")
