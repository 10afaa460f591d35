"""Fills in what the infrastructure file leaves out: tracks, sidings, kilometres and headways."""

from itertools import count, pairwise
from typing import Any

from models.importing.encounters import Passage, together
from models.importing.infrastructure import Infrastructure, KnownSection, KnownStation
from models.importing.schedule import Place
from models.importing.sides import Sides, find_sides
from models.importing.stays import Stay
from models.importing.stock import Standing
from models.importing.tracks import Survey
from models.railway.map.network import Track
from models.railway.map.routes import Ends, Graph, ends

_USUAL_HEADWAY = 120
_NO_SIDES = Sides(towards={}, spare=0)


def complete(
    known: Infrastructure,
    places: dict[str, Place],
    survey: Survey,
    stays: dict[str, list[Stay]],
    standing: dict[str, Standing],
) -> Infrastructure:
    """Every station and section of the network. Each that was assumed has the reason as its note."""
    with_stock = {name for name, own in standing.items() if own.has_stock}
    sides = find_sides(survey, stays, with_stock, known.clearance)
    given = {station.id: station for station in known.stations}
    kms = _kilometres(places, survey)
    # A file that lists every station keeps its order.
    names = list(given) if given.keys() == kms.keys() else list(kms)
    stations = []
    for name in names:
        place = places[name]
        position = {"name": place.name, "km": kms[name], "lat": place.lat, "lon": place.lon}
        station = (given.get(name) or KnownStation(id=name)).model_copy(update=position)
        station = _with_tracks(station, place, survey, standing[name], sides.get(name, _NO_SIDES))
        stations.append(_with_sidings(station, standing[name]))
    return known.model_copy(update={"stations": stations, "sections": _sections(known, survey)})


def _with_tracks(station: KnownStation, place: Place, survey: Survey, standing: Standing, sides: Sides) -> KnownStation:
    if station.tracks is not None:
        return station.model_copy(update={"tracks": [_with_stop_id(track, place) for track in station.tracks]})
    at_once = standing.tracks_needed(station.shunting, station.sidings)
    least = max(at_once, _least_tracks(station.id, survey), len(sides.towards) + sides.spare)
    reason = f"assumed: platforms in the source {len(place.platforms)}, most trains at once {at_once}"
    if sides.towards:
        reason += "; each direction keeps to its own platforms"
    tracks = [_tied(track, sides) for track in _tracks(place, least)]
    return station.model_copy(update={"tracks": tracks, "note": survey.notes.get(station.id, reason)})


def _tied(track: Track, sides: Sides) -> Track:
    if track.id not in sides.towards:
        return track
    return track.model_copy(update={"towards": list(sides.towards[track.id])})


def _with_sidings(station: KnownStation, standing: Standing) -> KnownStation:
    if station.sidings is not None or not standing.has_stock:
        return station
    sidings = standing.sidings_needed(station.shunting, len(station.tracks or ()))
    if sidings is None:
        return station
    reason = f"sidings assumed, since the tracks have no room for the stock: most units at once {sidings}"
    note = f"{station.note}; {reason}" if station.note else reason
    return station.model_copy(update={"sidings": sidings, "note": note})


def _with_stop_id(track: Track, place: Place) -> Track:
    return track.model_copy(update={"stop_id": track.stop_id or place.platforms.get(track.id)})


def _least_tracks(station: str, survey: Survey) -> int:
    is_on_double_track = any(ends(station, other) in survey.double for other in survey.graph.neighbours[station])
    return 2 if is_on_double_track or station in survey.loops else 1


def _tracks(place: Place, least: int) -> list[Track]:
    """The source's platforms, with 2 before 10, and numbered tracks to make up the count."""
    names = sorted(place.platforms, key=lambda name: (len(name), name))
    tracks = [Track(id=name, stop_id=place.platforms[name]) for name in names]
    unused = (str(number) for number in count(1) if str(number) not in place.platforms)
    while len(tracks) < least:
        tracks.append(Track(id=next(unused)))
    return tracks


def _kilometres(places: dict[str, Place], survey: Survey) -> dict[str, float | None]:
    """The stations in the order of the line. Where the source has no km, they count from one end, if that adds up."""
    along = _count_from_an_end(list(places), survey.graph)
    adds_up = all(
        survey.yardstick.measured(one, other) and abs(abs(along[one] - along[other]) - length) < 0.01
        for (one, other), length in survey.graph.sections().items()
    )
    if adds_up and all(places[name].km is None for name in along):
        return dict(along)
    return {name: places[name].km for name in along}


def _count_from_an_end(stations: list[str], graph: Graph) -> dict[str, float]:
    """Each station's distance along a depth-first walk, which starts at the end of a line where there is one."""
    neighbours = graph.neighbours
    used = [name for name in stations if neighbours.get(name)]
    line_ends = [name for name in used if len(neighbours[name]) == 1]
    along: dict[str, float] = {}
    for start in line_ends + used:
        waiting = [(start, 0.0)]
        while waiting:
            here, km = waiting.pop()
            if here not in along:
                along[here] = round(km, 3)
                waiting += [(there, km + length) for there, length in sorted(neighbours[here].items())]
    return along


def _sections(known: Infrastructure, survey: Survey) -> list[KnownSection]:
    given = {ends(section.from_, section.to): section for section in known.sections}
    taken = {section.id for section in known.sections if section.id}
    sections = []
    for key, length in sorted(survey.graph.sections().items()):
        one, other = key
        own = given.get(key) or KnownSection.model_validate({"from": one, "to": other})
        name = own.id or _unused_id(own, taken)
        taken.add(name)
        update: dict[str, Any] = {"id": name, "length": length}
        if own.tracks is None:
            is_double = key in survey.double
            update["tracks"] = 2 if is_double else 1
            update["note"] = _note(key, survey)
            if own.headway is None:
                lets_follow = is_double or (own.blocks or 0) > 1
                update["headway"] = _headway(survey.passages.get(key, []), lets_follow, known.clearance)
        sections.append(own.model_copy(update=update))
    return sections


def _unused_id(section: KnownSection, taken: set[str]) -> str:
    plain = f"{section.from_[:95]}-{section.to[:95]}"
    if plain not in taken:
        return plain
    return next(f"{plain} {number}" for number in count(2) if f"{plain} {number}" not in taken)


def _note(section: Ends, survey: Survey) -> str:
    note = survey.notes.get(section, "assumed single: no trains meet here")
    if section in survey.own_lines:
        note += "; a line of its own, since its trains overtake the stopping ones"
    return note


def _headway(passages: list[Passage], lets_follow: bool, clearance: int) -> int | None:
    """None unless trains can or do follow each other through. Then it is no more than the timetable has anywhere."""
    if not lets_follow and all(encounter.opposing for encounter in together(passages, clearance)):
        return None
    gaps = [_USUAL_HEADWAY]
    for origin in {passage.origin for passage in passages}:
        same_way = [passage for passage in passages if passage.origin == origin]
        entries = sorted(passage.entry for passage in same_way)
        exits = sorted(passage.exit for passage in same_way)
        for times in (entries, exits):
            gaps += [later - earlier for earlier, later in pairwise(times)]
    return min(gaps)
