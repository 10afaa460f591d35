"""What passengers are told of a blockage, or of one train.

The words are made from the map and the plan alone. An event's `note` is for the control room.
"""

from typing import NamedTuple

from models.exporting.disruption import Disruption, ends_of
from models.railway.map.journey import Journey, Runs
from models.railway.map.wording import Wording, listed
from models.railway.state.situation import Situation


class Announcement(NamedTuple):
    """The description adds to the header, and does not repeat it."""

    header: str
    description: str


class Announcer:
    """Puts one plan into words for passengers."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._map = situation.map
        self._words = Wording(situation.map, situation.now)

    def of_blockage(self, disruption: Disruption) -> Announcement:
        blockage = disruption.blockage
        stretch = self._stations(ends_of(self._map, disruption.stretch))
        header = f"No trains between {stretch}"
        cause = "The line is blocked"
        if not blockage.is_total:
            header = f"Delays between {stretch}"
            cause = "A track is out of use"
        if blockage.start > (self._situation.now or 0):
            header += f" from {self._minute(blockage.start)}"
        place = self._stations(ends_of(self._map, blockage.sections))
        end = "further notice" if blockage.is_open_ended else f"about {self._minute(blockage.until)}"
        sentences = [f"{cause} between {place} until {end}.", *self._service(disruption)]
        return Announcement(header, " ".join(sentences))

    def of_cancelled(self, timetabled: Journey) -> Announcement:
        return Announcement(f"{self._train(timetabled)} is cancelled", "Please look for another departure.")

    def of_changed(self, timetabled: Journey, workings: list[Journey]) -> Announcement:
        """For a train that starts further on, ends sooner, runs in two parts, or has extra stops."""
        first = workings[0]
        last = workings[-1]
        changes = []
        sentences = []
        if first.first > 0:
            changes.append(f"starts at {self._start(first)}")
            sentences.append(f"It does not run between {self._start(timetabled)} and {self._start(first)}.")
        if first.end < len(first.train.calls):
            changes.append(f"ends at {self._end(first)}")
            resumes = self._end(timetabled) if last is first else self._start(last)
            if resumes != self._end(first):
                sentences.append(f"It does not run between {self._end(first)} and {resumes}.")
        if last is not first:
            leaves = self._minute(self._runs[last.train.id].times[1])
            sentences.append(f"Another train leaves {self._start(last)} for {self._end(last)} at about {leaves}.")
        if stops := self._extra_stops(first):
            changes.append(f"also stops at {stops}")
        if last is not first and (stops := self._extra_stops(last)):
            sentences.append(f"That one also stops at {stops}.")
        header = f"{self._train(timetabled)} {listed(changes)}"
        return Announcement(header, " ".join(sentences) or "It may be a little later after that.")

    def _service(self, disruption: Disruption) -> list[str]:
        sentences = []
        if disruption.turning_stations:
            sentences.append(f"Trains turn at {self._stations(disruption.turning_stations)}.")
        if not self._situation.journeys.keys() >= set(disruption.withdrawn):
            sentences.append("Some trains are cancelled.")
        shuttles = (self._situation.journeys[name].stations for name in disruption.shuttles)
        for ends in sorted({self._stations({stations[0], stations[-1]}) for stations in shuttles}):
            sentences.append(f"Extra trains run between {ends}.")
        if not disruption.blockage.is_total:
            sentences.append("Expect delays.")
        elif not disruption.withdrawn:
            sentences.append("Trains wait until it is clear. Expect long delays.")
        return sentences

    def _train(self, timetabled: Journey) -> str:
        """Passengers know a train by its time, and seldom by its number."""
        return f"The {self._minute(timetabled.timetable[1])} from {self._start(timetabled)} to {self._end(timetabled)}"

    def _extra_stops(self, journey: Journey) -> str:
        on_its_way = (call for call in sorted(journey.added) if journey.first < call < journey.end - 1)
        return listed([self._words.station(journey.train.calls[call].station) for call in on_its_way])

    def _start(self, journey: Journey) -> str:
        return self._words.station(journey.stations[0])

    def _end(self, journey: Journey) -> str:
        return self._words.station(journey.stations[-1])

    def _stations(self, names: set[str]) -> str:
        """In the order of the map."""
        return listed(station.label for station in self._map.stations if station.id in names)

    def _minute(self, time: int) -> str:
        return self._words.clock(time // 60 * 60)
