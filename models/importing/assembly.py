"""Puts a schedule and what is known or assumed of the line together as a running map."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

from models.errors import InputError
from models.formats.documents import validated
from models.importing.encounters import Passage, together
from models.importing.infrastructure import Infrastructure, KnownSection, KnownStation
from models.importing.schedule import Place, Schedule, some
from models.importing.tracks import Survey
from models.railway.checker import Violation, check_runs
from models.railway.fields import unknown
from models.railway.map.journey import Run
from models.railway.map.network import Track
from models.railway.map.routes import Ends, ends
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger

_USUAL_HEADWAY = 120


@dataclass(frozen=True)
class Imported:
    map: RunningMap
    infrastructure: Infrastructure
    remarks: list[str]
    # Where the timetable does not fit the infrastructure.
    conflicts: list[Violation]


def assemble(schedule: Schedule, known: Infrastructure, margin: float) -> Imported:
    """`margin` is the share of each running time that a late train can make up."""
    for place in schedule.places.values():
        tracks = [{"id": name, "stop_id": stop_id} for name, stop_id in place.platforms.items()]
        fields = {"id": place.id, "km": place.km, "lat": place.lat, "lon": place.lon, "tracks": tracks or None}
        validated(KnownStation, fields, f"station {place.id!r:.60}")
    if not schedule.trips:
        raise InputError("; ".join(["there are no trains to import", *schedule.remarks]))
    schedule = replace(schedule, places=_places(schedule, known))
    survey = Survey(schedule, known)
    stations, sections = _stations(schedule, known, survey), _sections(known, survey)
    infrastructure = Infrastructure(clearance=known.clearance, stations=stations, sections=sections)
    trains = [{"id": path.trip.id, **path.trip.fields, "calls": path.calls(margin)} for path in survey.paths]
    _drop_unknown_tracks(trains, stations)
    document = {
        **{"line": schedule.line, "note": schedule.note, "service_date": schedule.day, "timezone": schedule.timezone},
        "clearance": known.clearance,
        "stations": [s.model_dump(exclude={"note"}) | {"codes": schedule.places[s.id].codes} for s in stations],
        "sections": [section.model_dump(exclude={"note", "length"}) for section in sections],
        **{"trains": trains, "connections": schedule.connections, "turnarounds": schedule.turnarounds},
    }
    running_map = validated(RunningMap, document, "the imported map")
    remarks = schedule.remarks + _assumptions(survey, known, infrastructure, margin)
    return Imported(running_map, infrastructure, remarks, _conflicts(running_map, survey))


def _places(schedule: Schedule, known: Infrastructure) -> dict[str, Place]:
    places = dict(schedule.places)
    joined = {end for section in known.sections for end in (section.from_, section.to)}
    for station in known.stations:
        if station.id not in places and station.id not in joined:
            raise InputError(f"infrastructure: {unknown('station', station.id, places)} A new one needs sections.")
        given = station.model_dump(include={"name", "km", "lat", "lon"}, exclude_none=True)
        places[station.id] = replace(places.get(station.id) or Place(station.id), **given)
    for end in sorted(joined - places.keys()):
        raise InputError(f"infrastructure: a section ends at an {unknown('station', end, places)}")
    return places


def _stations(schedule: Schedule, known: Infrastructure, survey: Survey) -> list[KnownStation]:
    stays: dict[str, list[list[int]]] = defaultdict(list)
    for point in (point for path in survey.paths for point in path.points):
        stays[point.station].append(point.times)
    given, kms, stations = {station.id: station for station in known.stations}, _kilometres(schedule, survey), []
    for name in sorted(kms, key=list(given).index) if kms.keys() == given.keys() else kms:
        place, own = schedule.places[name], given.get(name) or KnownStation(id=name)
        update: dict[str, Any] = {"name": place.name, "km": kms[name], "lat": place.lat, "lon": place.lon}
        if own.tracks is None:
            at_once = _most_at_once(stays[name], known.clearance)
            doubled = any(ends(name, other) in survey.double for other in survey.graph.neighbours[name])
            tracks = _tracks(place, max(at_once, 2 if doubled or name in survey.loops else 1))
            reason = f"assumed: platforms in the source {len(place.platforms)}, most trains at once {at_once}"
            update |= {"tracks": tracks, "note": survey.notes.get(name, reason)}
        else:
            update["tracks"] = [
                t.model_copy(update={"stop_id": t.stop_id or place.platforms.get(t.id)}) for t in own.tracks
            ]
        stations.append(own.model_copy(update=update))
    return stations


def _most_at_once(stays: list[list[int]], clearance: int) -> int:
    """Trains that are there in the same second count as there together."""
    changes = sorted(
        [(arrival, -1) for arrival, _ in stays] + [(leave + max(0, clearance - 1), 1) for _, leave in stays]
    )
    most = present = 0
    for _, change in changes:
        present -= change
        most = max(most, present)
    return most


def _tracks(place: Place, least: int) -> list[Track]:
    tracks = [
        Track(id=name, stop_id=stop_id)
        for name, stop_id in sorted(place.platforms.items(), key=lambda p: (len(p[0]), p[0]))
    ]
    unused = (str(number) for number in count(1) if str(number) not in place.platforms)
    return tracks + [Track(id=next(unused)) for _ in range(least - len(tracks))]


def _kilometres(schedule: Schedule, survey: Survey) -> dict[str, float | None]:
    """The stations in the order of the line. Where the source has no km, they count from one end, if that adds up."""
    neighbours, along = survey.graph.neighbours, dict[str, float]()
    used = [name for name in schedule.places if neighbours.get(name)]
    for start in sorted(used, key=lambda name: len(neighbours[name]) > 1):
        waiting = [(start, 0.0)]
        while waiting:
            here, km = waiting.pop()
            if here not in along:
                along[here] = round(km, 3)
                waiting += [(there, km + length) for there, length in sorted(neighbours[here].items())]
    sections = survey.graph.sections()
    adds_up = all(
        survey.yardstick.measured(a, b) and abs(abs(along[a] - along[b]) - km) < 0.01 for (a, b), km in sections.items()
    )
    if adds_up and all(schedule.places[name].km is None for name in along):
        return dict(along)
    return {name: schedule.places[name].km for name in along}


def _sections(known: Infrastructure, survey: Survey) -> list[KnownSection]:
    given, sections = {ends(section.from_, section.to): section for section in known.sections}, []
    taken = {section.id for section in known.sections}
    for key, length in sorted(survey.graph.sections().items()):
        own = given.get(key) or KnownSection.model_validate({"from": key[0], "to": key[1]})
        plain = f"{own.from_[:95]}-{own.to[:95]}"
        name = own.id or next(n for n in (plain if k == 1 else f"{plain} {k}" for k in count(1)) if n not in taken)
        taken.add(name)
        update: dict[str, Any] = {"id": name, "length": length}
        if own.tracks is None:
            double = key in survey.double
            headway = (
                _headway(survey.passages.get(key, []), double, known.clearance) if own.headway is None else own.headway
            )
            note = survey.notes.get(key, "assumed single: no trains meet here")
            note += (
                "; a line of its own, since its trains overtake the stopping ones" if key in survey.own_lines else ""
            )
            update |= {"tracks": 1 + double, "headway": headway, "note": note}
        sections.append(own.model_copy(update=update))
    return sections


def _headway(own: list[Passage], double: bool, clearance: int) -> int | None:
    """None unless trains follow each other through. Then it is no more than the timetable has anywhere."""
    if not double and all(encounter.opposing for encounter in together(own, clearance)):
        return None
    gaps = [_USUAL_HEADWAY]
    for origin in {passage.origin for passage in own}:
        for times in zip(*((passage.entry, passage.exit) for passage in own if passage.origin == origin), strict=True):
            gaps += [later - earlier for earlier, later in pairwise(sorted(times))]
    return min(gaps)


def _drop_unknown_tracks(trains: list[dict[str, Any]], stations: list[KnownStation]) -> None:
    """The user's tracks may have other names than the source's platforms."""
    usable = {(station.id, track.id) for station in stations for track in station.tracks or () if track.platform}
    for call in (call for train in trains for call in train["calls"]):
        if (call["station"], call.get("track")) not in usable:
            call.pop("track", None)


def _assumptions(survey: Survey, known: Infrastructure, result: Infrastructure, margin: float) -> list[str]:
    label = {station.id: station.name or station.id for station in result.stations}

    def named(sections: list[Ends]) -> list[str]:
        return [f"{label[one]} - {label[other]}" for one, other in sections]

    given = {ends(section.from_, section.to) for section in known.sections if section.tracks}
    assumed = sorted(survey.graph.sections().keys() - given)
    double = [section for section in assumed if section in survey.double]
    counted = {station.id for station in known.stations if station.tracks}
    passing = [label[s.id] for s in result.stations if s.id not in counted and len(s.tracks or ()) > 1]
    estimated = sum(not point.published for path in survey.paths for point in path.points)
    findings = [
        (
            double,
            f"Assumed double track on {len(double)} sections, where trains meet or are many: {some(named(double), 3)}.",
        ),
        (len(assumed) - len(double), f"Assumed single track on {len(assumed) - len(double)} sections."),
        (passing, f"Assumed that trains can pass at {len(passing)} stations: {some(passing, 3)}."),
        (survey.loops, f"Added {len(survey.loops)} passing loops where trains meet far from any station."),
        (survey.own_lines, f"Assumed a separate line for fast trains: {some(named(survey.own_lines), 3)}."),
        (estimated, f"Estimated {estimated} passing times."),
        (
            margin,
            f"Assumed that a late train can make up {margin:.0%} of its running times, and cut its stops to 30 s.",
        ),
    ]
    return [text for applies, text in findings if applies]


def _conflicts(running_map: RunningMap, survey: Survey) -> list[Violation]:
    """What the checker finds when each train keeps its times and takes the track that has been free longest."""
    runs = {p.trip.id: Run([t for point in p.points for t in point.times], [""] * len(p.points)) for p in survey.paths}
    free_from: dict[tuple[str, str], int] = defaultdict(lambda: -(1 << 40))
    calls = ((run.times[2 * n : 2 * n + 2], name, n) for name, run in runs.items() for n in range(len(run.tracks)))
    for (_, departure), name, index in sorted(calls):
        journey = running_map.journeys[name]
        station, fitting = journey.stations[index], running_map.fitting_tracks(journey.train, journey.calls[index])
        runs[name].tracks[index] = track = min(fitting, key=lambda track: free_from[station, track])
        free_from[station, track] = max(departure, free_from[station, track])
    return check_runs(Ledger(running_map).situation(None), runs)
