"""Closures that a user asks about without an event log: of one section, or of each in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count

from models.errors import InputError
from models.learning.profile import Profile
from models.railway.events import Event, parse_event
from models.railway.fields import unknown
from models.railway.map.clock import HOUR
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording
from models.railway.state.ledger import Ledger
from models.recovery.demand import Demand
from models.recovery.settings import RecoverySettings
from models.rescheduling.settings import EngineSettings

_DEFAULT_LENGTH = 2 * HOUR


@dataclass(frozen=True)
class Request:
    """All that a contingency book is made from. The map is of one day, and the times are seconds of it."""

    map: RunningMap
    start: int
    until: int
    track: str | None
    seconds: float
    engine: EngineSettings
    settings: RecoverySettings
    demand: Demand | None = None
    profile: Profile | None = None

    def require_possible(self) -> None:
        """Raises InputError for what would make every section fail, or leave none to plan."""
        from models.recovery.passengers import require_demand

        sections = list(filter(self.can_close, self.map.sections))
        if not self.map.sections:
            raise InputError("the map has no sections to close")
        if not sections:
            raise InputError(f"track: no section has a track {self.track!r:.60} and another beside it")
        Ledger(self.map, [self.closure(sections[0].id)])
        if not any(map(self.trains_in, sections)):
            words = Wording(self.map, self.start)
            period = f"from {words.clock(self.start)} until {words.clock(self.until)}"
            raise InputError(f"no train is timetabled to enter a section that would be closed {period}")
        if self.demand is not None:
            require_demand(self.map, self.demand)

    def can_close(self, section: Section) -> bool:
        return self.track is None or (self.track in section.roads and not section.is_single)

    def trains_in(self, section: Section) -> int:
        """How many are timetabled to enter it during the closure."""
        return sum(
            any(self.start <= journey.timetable[move] < self.until for move in self.map.entries(journey, section.id))
            for journey in self.map.journeys.values()
        )

    def closure(self, section: str) -> Event:
        """It comes without warning."""
        iso = self.map.day.iso
        return _closure("blockage", iso(self.start), section, iso(self.start), iso(self.until), self.track)


def read_period(running_map: RunningMap, start: str, until: str | None) -> tuple[int, int]:
    closes = _seconds(running_map, "from", start)
    if until is None:
        return closes, closes + _DEFAULT_LENGTH
    opens = _seconds(running_map, "until", until)
    if opens <= closes:
        raise InputError(f"until: {until} is not after {start}; times after midnight go on from 24:00")
    return closes, opens


def named_closure(
    running_map: RunningMap, log: Sequence[Event], section: str, start: str | None, until: str | None, track: str | None
) -> Event:
    """It becomes known as it begins, or at the end of the log if that is later. By default it begins then."""
    section = _find_section(running_map, section)
    ledger = Ledger(running_map, log)
    iso = running_map.day.iso
    if start is None:
        if ledger.latest is None:
            raise InputError("--section needs --from, the time at which it closes")
        start = iso(ledger.latest)
    closes, opens = read_period(running_map, start, until)
    known = max(closes, ledger.latest or 0)
    names = chain(["blockage"], (f"blockage {number}" for number in count(2)))
    name = next(name for name in names if name not in ledger)
    closure = _closure(name, iso(known), section, iso(closes), until and iso(opens), track)
    ledger.accept(closure)
    return closure


def _closure(name: str, known: str, section: str, start: str, until: str | None, track: str | None) -> Event:
    place = {"section": section, "track": track}
    return parse_event({"id": name, "time": known, "type": "closure", "from": start, "until": until, **place})


def _find_section(running_map: RunningMap, name: str) -> str:
    """By its id, or else by the names of its stations in either order, as in Alta-Birch."""
    words = Wording(running_map)
    known = {"-".join(map(words.station, ends)): section.id for ends, section in running_map.between.items()}
    known |= {section: section for section in running_map.section}
    if name not in known:
        raise InputError(unknown("section", name, known))
    return known[name]


def _seconds(running_map: RunningMap, what: str, time: str) -> int:
    try:
        return running_map.day.seconds(time)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None
