"""The tracks that a train may use, move by move."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from models.railway.constraints import Berth
from models.railway.map.journey import Journey, Move
from models.railway.map.network import Section, Track
from models.railway.state.situation import Situation
from simulator.world.layout import can_change_lane, is_wrong_way, road_of

_ANY_NUMBER = 1 << 20


class Spot(NamedTuple):
    """Somewhere that a train can be: a track of a station, or of a section."""

    kind: Literal["station", "section"]
    place: str
    track: str


class Route(NamedTuple):
    """The places that one train needs."""

    # For each move, the spots that it can lead to. The last move leaves the line, and has none.
    spots: list[list[Spot]]
    stations: list[str]
    # By each move into a section: how many trains of one direction its road holds.
    room: Mapping[int, int]
    # By an arrival where stock is passed on: the trains with which it shares a track, and those of them that it forms.
    mates: Mapping[int, frozenset[str]]
    forms: Mapping[int, tuple[str, ...]]
    # The move by which it goes in to a failed train, whoever is there.
    rescue: int | None


class Router:
    """Makes the routes of a situation's trains."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._map = situation.map
        self._rescues = {rescue.entry.train: rescue.entry.number for rescue in situation.rescues}
        self._users = Counter(
            (call.station, track.id)
            for journey in situation.map.journeys.values()
            for index, call in enumerate(journey.calls)
            for track in self._fitting(journey, index)
        )

    def route(self, journey: Journey, lanes: Sequence[int], unberthed: frozenset[int] = frozenset()) -> Route:
        """`lanes` has one for each section. At the calls in `unberthed`, it finds no stock on a track."""
        name = journey.train.id
        spots: list[list[Spot]] = []
        room = {}
        mates = {}
        forms = {}
        for call, station in enumerate(journey.stations):
            berth = self._situation.berth_of.get(Move(name, 2 * call))
            tracks = self._common_tracks(berth) if berth and call not in unberthed else []
            if berth and tracks:
                mates[2 * call] = frozenset(berth.trains) - {name}
                forms[2 * call] = tuple(stand.train for stand in berth.stands if call and stand.number == 0)
            spots.append(self._least_used_first(station, tracks or self._usable(journey, call, lanes)))
            if call < journey.last_call:
                section = self._map.between[station, journey.stations[call + 1]]
                spots.append([Spot("section", section.id, road_of(section, station, lanes[call]))])
                room[2 * call + 1] = _room_in(section)
        return Route([*spots, []], journey.stations, room, mates, forms, self._rescues.get(name))

    def _least_used_first(self, station: str, tracks: list[Track]) -> list[Spot]:
        """So a short train leaves the long track free."""
        ordered = sorted(tracks, key=lambda track: self._users[station, track.id])
        return [Spot("station", station, track.id) for track in ordered]

    def _fitting(self, journey: Journey, call: int) -> list[Track]:
        length = journey.train.length or 0
        tracks = self._map.station[journey.stations[call]].tracks
        long_enough = [track for track in tracks if track.length is None or track.length >= length]
        return [track for track in long_enough if track.platform or not journey.calls[call].stop]

    def _reached(self, journey: Journey, call: int) -> list[Track]:
        """Those that it fits, and that are joined to the sections before and after."""
        here = journey.stations[call]
        neighbours = [journey.stations[each] for each in (call - 1, call + 1) if 0 <= each <= journey.last_call]
        sections = {self._map.between[here, neighbour].id for neighbour in neighbours}
        fitting = self._fitting(journey, call)
        return [track for track in fitting if track.sections is None or sections <= set(track.sections)] or fitting

    def _usable(self, journey: Journey, call: int, lanes: Sequence[int]) -> list[Track]:
        """A rescue engine is shunted out from any track."""
        if call == 0 and journey.train.id in self._rescues:
            return self._reached(journey, call)
        is_on_other_side = (
            call > 0 and is_wrong_way(lanes[call - 1]) and not can_change_lane(self._map, journey.stations, call)
        )
        return self._on_its_side(journey, call, is_on_other_side=is_on_other_side)

    def _on_its_side(self, journey: Journey, call: int, *, is_on_other_side: bool = False) -> list[Track]:
        behind = journey.stations[call - 1] if call > 0 else None
        ahead = journey.stations[call + 1] if call < journey.last_call else None
        if is_on_other_side:
            behind, ahead = ahead, behind
        reached = self._reached(journey, call)
        return [track for track in reached if _leads(track, behind, ahead)] or reached

    def _common_tracks(self, berth: Berth) -> list[Track]:
        """Stock can turn on a track of either direction, but a train that goes on needs one of its own."""
        common = self._map.station[berth.station].tracks
        for stand in berth.stands:
            journey = self._situation.journeys[stand.train]
            goes_on = 0 < stand.call < journey.last_call
            own = self._on_its_side(journey, stand.call) if goes_on else self._reached(journey, stand.call)
            common = [track for track in common if track in own]
        return common


def _leads(track: Track, behind: str | None, ahead: str | None) -> bool:
    if track.towards is None:
        return True
    if ahead is None:
        return behind not in track.towards
    return ahead in track.towards


def _room_in(section: Section) -> int:
    if section.headway is None:
        return 1
    return section.blocks or _ANY_NUMBER
