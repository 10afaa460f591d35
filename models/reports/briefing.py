"""A changed service in tables that a controller can work from. The times are those of the plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from models.railway.events import NewStock, StockMoved
from models.railway.map.journey import Journey, Move
from models.railway.map.wording import Wording
from models.reports.day import Day
from models.reports.deviations import diversion_in_words, other_roads, road_stretches
from models.reports.sheets import Cell, Sheet
from models.reports.turns import ends_short, new_turns, starts_late

_LATE_SECONDS = 180
# A train that loses this much in one place is listed as held there.
_HELD_SECONDS = 300
_TURN_HEADINGS = ["Arrives", "Train", "From", "Track", "Leaves", "As", "For"]
_WAITING_UNIT = "a unit that is there"
_TIE = "\N{NO-BREAK SPACE}"
# When it happens, and its cells.
_Row = tuple[int, list[Cell]]


class Briefing(NamedTuple):
    """A table for each station at which trains turn short, and one for each other kind of change. None is empty."""

    turns: list[Sheet]
    changes: list[Sheet]


def briefing(day: Day) -> Briefing:
    """The day needs its events, which say whose stock forms which train."""
    writer = _Writer(day)
    return Briefing(list(writer.turns()), [sheet for sheet in writer.changes() if sheet.rows])


class _Writer:
    def __init__(self, day: Day) -> None:
        self._day = day
        self._situation = day.situation
        self._journeys = day.situation.journeys
        self._runs = day.revision.runs
        self._words = Wording(day.map, day.situation.now)
        self._turns = new_turns(day.situation, self._runs)
        # By timetabled train: the journeys that run any of it, in the order of its calls.
        self._parts: dict[str, list[Journey]] = defaultdict(list)
        for name, journey in sorted(self._journeys.items(), key=lambda item: item[1].first):
            self._parts[journey.of or name].append(journey)

    def turns(self) -> Iterator[Sheet]:
        at_stations = self._turn_rows()
        for station in self._day.map.stations:
            if station.id in at_stations:
                yield _sheet(f"Turns at {station.label}", _TURN_HEADINGS, at_stations[station.id])

    def changes(self) -> Iterator[Sheet]:
        yield _sheet("Cancelled", ["Train", "Was to leave", "From", "For"], self._cancelled())
        yield _sheet("Cancelled in part", ["Between", "Trains, and when they were to leave"], self._cancelled_in_part())
        yield _sheet("Extra trains", ["Train", "Leaves", "From", "Arrives", "At", "Stops at"], self._extra_trains())
        yield _sheet("Extra stops", ["Train", "At", "Leaves"], self._extra_stops())
        yield _sheet("Other routes and tracks", ["Train", "Leaves", "From", "How"], self._other_ways())
        yield _sheet("Held, or starting late", ["Train", "Where", "From", "Until"], self._held())
        yield _sheet("Other changes of stock", ["At", "Arrives", "Train", "Leaves", "As"], self._other_stock())

    # Turns.

    def _turn_rows(self) -> dict[str, list[_Row]]:
        """By station: each unit that ends or starts there against the timetable."""
        rows: dict[str, list[_Row]] = defaultdict(list)
        turns = [turn for turn in self._turns if turn.is_short]
        for turn in turns:
            tracks = dict.fromkeys(self._track(move) for move in (turn.arrival, turn.departure))
            cells = [*self._coming(turn.arrival), ", then ".join(tracks), *self._going(turn.departure)]
            rows[turn.station].append((turn.arrives, cells))
        linked = {move for turn in turns for move in (turn.arrival, turn.departure)}
        for name, journey in self._journeys.items():
            arrival = Move(name, 2 * journey.last_call)
            if ends_short(journey) and arrival not in linked:
                cells = [*self._coming(arrival), self._track(arrival), "", self._fate_of_stock(name), ""]
                rows[journey.stations[-1]].append((self._time(arrival), cells))
            departure = Move(name, 1)
            if starts_late(journey) and departure not in linked:
                cells = ["", _WAITING_UNIT, "", self._track(departure), *self._going(departure)]
                rows[journey.stations[0]].append((self._time(departure), cells))
        return rows

    def _coming(self, arrival: Move) -> list[Cell]:
        origin = self._journeys[arrival.train].stations[0]
        return [self._clock(arrival), self._train(arrival.train), self._words.station(origin)]

    def _going(self, departure: Move) -> list[Cell]:
        destination = self._journeys[departure.train].stations[-1]
        return [self._clock_and_delay(departure), self._train(departure.train), self._words.station(destination)]

    def _fate_of_stock(self, name: str) -> str:
        for event in self._situation.incidents.values():
            if isinstance(event, StockMoved) and event.train == name:
                return f"put away by {self._words.minute(event.at or event.time)}"
        return "ends here"

    def _other_stock(self) -> Iterator[_Row]:
        for turn in self._turns:
            if not turn.is_short:
                coming = [self._clock(turn.arrival), self._train(turn.arrival.train)]
                going = [self._clock_and_delay(turn.departure), self._train(turn.departure.train)]
                yield turn.arrives, [self._words.station(turn.station), *coming, *going]
        for event in self._situation.incidents.values():
            if not isinstance(event, NewStock) or event.from_ or event.train not in self._journeys:
                continue
            departure = Move(event.train, 1)
            if not starts_late(self._journeys[event.train]):
                going = [self._clock_and_delay(departure), self._train(event.train)]
                yield self._time(departure), [self._station(departure), "", _WAITING_UNIT, *going]

    # Trains.

    def _cancelled(self) -> Iterator[_Row]:
        for name, journey in self._day.map.journeys.items():
            if name not in self._parts:
                leaves = journey.timetable[1]
                ends = [self._words.station(journey.stations[call]) for call in (0, -1)]
                yield leaves, [self._train(name), self._minute(leaves), *ends]

    def _cancelled_in_part(self) -> Iterator[_Row]:
        """One row for each stretch and direction, since most trains miss the same."""
        missing: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for name, parts in self._parts.items():
            whole = Journey.whole(parts[0].train)
            for first, last in _gaps(whole, parts):
                stretch = " - ".join(self._words.station(whole.stations[call]) for call in (first, last))
                missing[stretch].append((whole.timetable[2 * first + 1], name))
        for stretch, trains in missing.items():
            trains.sort()
            listed = ", ".join(f"{self._train(name)}{_TIE}({self._minute(leaves)})" for leaves, name in trains)
            yield trains[0][0], [stretch, listed]

    def _extra_trains(self) -> Iterator[_Row]:
        for name, journey in self._journeys.items():
            if (journey.of or name) in self._day.map.journeys:
                continue
            departure = Move(name, 1)
            arrival = Move(name, 2 * journey.last_call)
            stops = ", ".join(self._words.station(call.station) for call in journey.calls[1:-1] if call.stop)
            going = [self._clock(departure), self._station(departure)]
            coming = [self._clock(arrival), self._station(arrival)]
            yield self._time(departure), [self._train(name), *going, *coming, stops]

    def _extra_stops(self) -> Iterator[_Row]:
        for name, journey in self._journeys.items():
            for call in range(1, journey.last_call):
                if journey.first + call in journey.added:
                    departure = Move(name, 2 * call + 1)
                    yield self._time(departure), [self._train(name), self._station(departure), self._clock(departure)]

    def _other_ways(self) -> Iterator[_Row]:
        for name, journey in self._journeys.items():
            ways = dict(self._other_roads(name))
            if journey.via:
                ways[next(iter(journey.calls_at(journey.via[0])), 0)] = diversion_in_words(self._words, journey)
            for call, text in ways.items():
                departure = Move(name, 2 * call + 1)
                cells: list[Cell] = [self._train(name), self._clock_and_delay(departure), self._station(departure)]
                yield self._time(departure), [*cells, text]

    def _other_roads(self, name: str) -> Iterator[tuple[int, str]]:
        stations = self._journeys[name].stations
        for first, last, road in road_stretches(other_roads(self._situation, name, self._runs[name])):
            yield first, f"Track {road} to {self._words.station(stations[last])}."

    def _held(self) -> Iterator[_Row]:
        """Each place where a train loses much time. One that waits for its stock is in the turns already."""
        turning = {turn.departure for turn in self._turns}
        for name, journey in self._journeys.items():
            times = self._runs[name].times
            for number in range(1, len(times) - 1):
                move = Move(name, number)
                ready = journey.timetable[number]
                # At its origin it is late from its time on, whenever it came to the platform.
                if number > 1:
                    ready = max(ready, times[number - 1] + journey.least[number - 1])
                if times[number] - ready >= _HELD_SECONDS and move not in turning:
                    yield ready, [self._train(name), self._place(move), self._minute(ready), self._clock(move)]

    # Words.

    def _place(self, move: Move) -> str:
        """Where a train waits to make this move."""
        if move.is_departure:
            return f"{self._station(move)}, track {self._track(move)}"
        return f"outside {self._station(move)}"

    def _train(self, name: str) -> str:
        """A part goes by the number of its train, which is what passengers and crews know."""
        return self._words.train(self._situation.routes[name].of or name)

    def _station(self, move: Move) -> str:
        return self._words.station(self._situation.station_of(move))

    def _track(self, move: Move) -> str:
        return self._runs[move.train].tracks[move.call]

    def _time(self, move: Move) -> int:
        return self._runs[move.train].times[move.number]

    def _minute(self, time: int) -> str:
        return self._words.clock(time // 60 * 60)

    def _clock(self, move: Move) -> str:
        return self._minute(self._time(move))

    def _clock_and_delay(self, move: Move) -> str:
        delay = self._time(move) - self._journeys[move.train].timetable[move.number]
        if delay < _LATE_SECONDS:
            return self._clock(move)
        return f"{self._clock(move)}{_TIE}(+{delay // 60})"


def _gaps(whole: Journey, parts: list[Journey]) -> list[tuple[int, int]]:
    """The calls between which none of a train's parts runs."""
    ends = [0, *(call for part in parts for call in (part.first, part.end - 1)), whole.last_call]
    return [(first, last) for first, last in zip(ends[::2], ends[1::2], strict=True) if first < last]


def _sheet(title: str, headings: list[str], rows: Iterable[_Row]) -> Sheet:
    return Sheet(title, headings, [cells for _, cells in sorted(rows, key=lambda row: row[0])])
