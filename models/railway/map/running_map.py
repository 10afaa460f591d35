"""The running map: a network and one service day's trains."""

import re
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self, TypeVar
from weakref import WeakKeyDictionary

from pydantic import Field, model_validator

from models.errors import InputError
from models.railway.fields import Id, Model, Seconds, ServiceDate, Zone, only_version, refuse_repeats, unknown
from models.railway.map.calendar import Calendar
from models.railway.map.clock import DAY, ServiceDay, parse_clock
from models.railway.map.diversions import Rerouter
from models.railway.map.journey import Journey
from models.railway.map.kinds import PLAIN_KIND, Diversion, TrainKind
from models.railway.map.layout import require_layout, require_roads
from models.railway.map.network import Section, Station
from models.railway.map.ties import Connection, Turnaround
from models.railway.map.trains import LONGEST_NUMBER, Call, Train

MAP_VERSION = 1
MOST_TRAINS = 20_000
MOST_STATIONS = 20_000
_CLOCK_TIME = re.compile(r"\b\d{2,3}:[0-5]\d:[0-5]\d\b")
_HEAVY: WeakKeyDictionary[Journey, bool] = WeakKeyDictionary()
_Tie = TypeVar("_Tie", Connection, Turnaround)


class RunningMap(Model):
    """A line's network and its timetable: for one service day, or with a `calendar` for many."""

    version: Annotated[int, only_version(MAP_VERSION, "maps")] = MAP_VERSION
    line: Id
    note: str | None = None
    # That of the GTFS feed that it came from.
    feed_version: str | None = None
    service_date: ServiceDate
    timezone: Zone
    calendar: Calendar | None = None
    clearance: Seconds = 0
    # How long a passenger train may stand between stations, or at a track that has no platform.
    longest_standing: Annotated[Seconds, Field(ge=1)] = 300
    # From a unit's arrival until it can leave as another train, where no turnaround and no station says.
    turning_seconds: Seconds = 240
    train_kinds: dict[str, TrainKind] = Field(default_factory=dict)
    stations: Annotated[list[Station], Field(min_length=1, max_length=MOST_STATIONS)]
    sections: Annotated[list[Section], Field(max_length=4 * MOST_STATIONS)]
    trains: Annotated[list[Train], Field(max_length=MOST_TRAINS)]
    connections: list[Connection] = Field(default_factory=list)
    turnarounds: list[Turnaround] = Field(default_factory=list)

    @cached_property
    def day(self) -> ServiceDay:
        return ServiceDay(self.service_date, self.timezone)

    @cached_property
    def station(self) -> dict[str, Station]:
        return {station.id: station for station in self.stations}

    @cached_property
    def section(self) -> dict[str, Section]:
        return {section.id: section for section in self.sections}

    @cached_property
    def between(self) -> dict[tuple[str, str], Section]:
        """The section that joins two stations, in either order."""
        return {ends: s for s in self.sections for ends in ((s.from_, s.to), (s.to, s.from_))}

    @cached_property
    def journeys(self) -> dict[str, Journey]:
        return {train.id: Journey.whole(train) for train in self.trains}

    @cached_property
    def rerouter(self) -> Rerouter:
        return Rerouter(self)

    def kind_of(self, train: Train) -> TrainKind:
        return self.train_kinds.get(train.kind or "", PLAIN_KIND)

    def diversions_of(self, train: Train) -> list[Diversion]:
        """Those that it allows: its own, or else its kind's."""
        return self.kind_of(train).diversions if train.diversions is None else train.diversions

    def early_of(self, train: Train) -> int:
        """How long before its timetabled times a train may leave."""
        return self.kind_of(train).early if train.early is None else train.early

    def has_passengers(self, journey: Journey) -> bool:
        """Unless its kind says, a train that stops anywhere is taken to."""
        said = self.kind_of(journey.train).passengers
        return journey.has_stops if said is None else said

    def stop_losses(self, journey: Journey, index: int) -> tuple[int, int]:
        """What an unplanned stop at a call adds to the run before, and to the run after. A planned one adds nothing."""
        call = journey.calls[index]
        if call.stop or call.dwell or index in (0, journey.last_call):
            return 0, 0
        kind = self.kind_of(journey.train)
        here = self.station[call.station].for_kind(journey.train.kind)
        stopping = next(own for own in (call.stopping, here.stopping, kind.stopping) if own is not None)
        starting = next(own for own in (call.starting, here.starting, kind.starting) if own is not None)
        return stopping, starting

    def is_heavy(self, journey: Journey) -> bool:
        """Whether an unplanned stop anywhere costs it time."""
        if journey not in _HEAVY:
            _HEAVY[journey] = any(any(self.stop_losses(journey, index)) for index in range(len(journey.calls)))
        return _HEAVY[journey]

    @cached_property
    def last_move(self) -> int:
        return max((journey.timetable[-1] for journey in self.journeys.values()), default=0)

    @cached_property
    def spans_days(self) -> bool:
        return any(train.service_date for train in self.trains)

    def in_local_time(self, text: str, now: int | None = None) -> str:
        """A clock time such as 58:10:00 in a text tells people nothing, and one of another day misleads them."""

        def local(found: re.Match[str]) -> str:
            time = parse_clock(found[0])
            # On a map of one day, and with no now to go by, times read as they do in the map.
            is_plain = now is None or (time < DAY and 0 <= now < DAY)
            return found[0] if is_plain and not self.spans_days else self.day.spoken(time, now)

        return _CLOCK_TIME.sub(local, text)

    def find_station(self, name: str) -> Station:
        """By its id, or else by its name."""
        named = {station.label: station for station in self.stations} | self.station
        if name not in named:
            raise InputError(unknown("station", name, named))
        return named[name]

    def fitting(self, ties: list[_Tie]) -> list[_Tie]:
        """Those that this map's trains can have."""
        trains = {train.id: train for train in self.trains}
        kept = []
        for tie in ties:
            with suppress(ValueError):
                if tie.from_ in trains and tie.to in trains:
                    tie.require_fit(trains)
                    kept.append(tie)
        return kept

    def document(self) -> dict[str, Any]:
        """The map as it is written to a file."""
        return {"version": self.version} | self.model_dump(mode="json", exclude_defaults=True)

    def entries(self, journey: Journey, section: str) -> list[int]:
        """The moves by which a train enters a section."""
        ends = {self.section[section].from_, self.section[section].to}
        if not ends <= journey.visited:
            return []
        legs = enumerate(pairwise(journey.stations))
        return [2 * call + 1 for call, (here, there) in legs if here in ends and there in ends]

    def fitting_tracks(self, train: Train, call: Call) -> list[str]:
        """The tracks that are long enough, and have a platform if the train stops."""
        return [
            track.id
            for track in self.station[call.station].tracks
            if (track.length is None or track.length >= (train.length or 0)) and (track.platform or not call.stop)
        ]

    def platform_tracks(self, journey: Journey, index: int) -> list[str]:
        """Those on which a train could stop at a call, whether it is to or not."""
        stopping = journey.calls[index]
        if not stopping.stop:
            stopping = stopping.model_copy(update={"stop": True})
        return self.fitting_tracks(journey.train, stopping)

    def usable_tracks(self, journey: Journey, index: int, *, wrong_way: bool = False, turns: bool = False) -> list[str]:
        """The fitting tracks that reach its sections and serve its direction; or, if there are none, all that fit.

        With `wrong_way` it keeps to the other direction's side. A unit that `turns` may use either side.
        """
        fitting = self.fitting_tracks(journey.train, journey.calls[index])
        if not self.station[journey.stations[index]].has_tied_tracks:
            return fitting
        return self._tied_tracks(journey, index, fitting, wrong_way=wrong_way, turns=turns) or fitting

    def _tied_tracks(
        self, journey: Journey, index: int, fitting: list[str], *, wrong_way: bool = False, turns: bool = False
    ) -> list[str]:
        here = journey.stations[index]
        behind = journey.stations[max(0, index - 1) : index]
        ahead = journey.stations[index + 1 : index + 2]
        sections = {self.between[here, neighbour].id for neighbour in behind + ahead}
        if wrong_way:
            behind, ahead = ahead, behind
        usable = []
        for track in self.station[here].tracks:
            reaches = track.sections is None or sections <= set(track.sections)
            if track.towards is None or turns:
                serves = True
            elif ahead:
                serves = ahead[0] in track.towards
            else:
                serves = behind[0] not in track.towards
            if track.id in fitting and reaches and serves:
                usable.append(track.id)
        return usable

    def require_route(self, train: Train) -> None:
        """Raises ValueError unless the train can run on this network."""
        for call in train.calls:
            if call.station not in self.station:
                raise ValueError(f"train {train.id}: {unknown('station', call.station, self.station)}")
            fitting = self.fitting_tracks(train, call)
            if not fitting:
                need = "is long enough and has a platform" if call.stop else "is long enough"
                raise ValueError(f"train {train.id}: no track at {call.station} {need}")
            if call.track is not None and call.track not in fitting:
                raise ValueError(
                    f"train {train.id}: it cannot use track {call.track!r} at {call.station}, only {', '.join(fitting)}"
                )
        for here, there in pairwise(train.calls):
            if (here.station, there.station) not in self.between:
                raise ValueError(
                    f"train {train.id}: no section joins {here.station} and {there.station}; "
                    "a train needs a call at each station that it passes"
                )
        self._require_tied_tracks(train)
        require_roads(self, train)

    def _require_tied_tracks(self, train: Train) -> None:
        for index, call in enumerate(train.calls):
            if not self.station[call.station].has_tied_tracks:
                continue
            usable = self._tied_tracks(Journey.whole(train), index, self.fitting_tracks(train, call))
            if not usable:
                raise ValueError(f"train {train.id}: no track at {call.station} that fits it leads its way")
            is_on_the_way = 0 < index < len(train.calls) - 1
            if is_on_the_way and call.track is not None and call.track not in usable:
                refused = f"train {train.id}: track {call.track!r} at {call.station} does not lead its way"
                raise ValueError(f"{refused}, only {', '.join(usable)}")

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        refuse_repeats("station", (station.id for station in self.stations))
        refuse_repeats("section", (section.id for section in self.sections))
        refuse_repeats("train", (train.id for train in self.trains))
        for section in self.sections:
            self._require_ends(section)
        require_layout(self)
        for train in self.trains:
            self.require_route(train)
            if train.calendar and self.calendar is None:
                raise ValueError(f"train {train.id} has a calendar, so the map needs one too; {{}} is every day")
            if self.calendar and len(train.id) > LONGEST_NUMBER:
                raise ValueError(f"train {train.id}: with a calendar, an id has at most {LONGEST_NUMBER} characters")
        self.rerouter.require_diversions()
        trains = {train.id: train for train in self.trains}
        ties: list[Connection | Turnaround] = [*self.connections, *self.turnarounds]
        for tie in ties:
            tie.require_fit(trains)
        return self

    def _require_ends(self, section: Section) -> None:
        for end in (section.from_, section.to):
            if end not in self.station:
                raise ValueError(f"section {section.id}: {unknown('station', end, self.station)}")
        if section.from_ == section.to:
            raise ValueError(f"section {section.id}: it starts and ends at {section.to}")
        twin = self.between[section.from_, section.to]
        if twin is not section:
            raise ValueError(f"sections {section.id} and {twin.id} join the same stations; use one with tracks: 2")
