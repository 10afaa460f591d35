"""Puts a schedule and what is known or assumed of the line together as a running map."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from models.errors import InputError
from models.formats.documents import validated
from models.importing.completion import complete
from models.importing.infrastructure import Infrastructure, KnownStation
from models.importing.schedule import Place, Schedule, some
from models.importing.tracks import Survey
from models.railway.checker import Violation, check_runs
from models.railway.fields import unknown
from models.railway.map.journey import Run
from models.railway.map.routes import Ends, ends
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger

_LONG_AGO = -(1 << 40)


@dataclass(frozen=True)
class Imported:
    """The map, the whole infrastructure that it rests on, and what to tell the user."""

    map: RunningMap
    infrastructure: Infrastructure
    remarks: list[str]
    # Where the timetable does not fit the infrastructure.
    conflicts: list[Violation]


class _Stay(NamedTuple):
    arrival: int
    departure: int
    train: str
    call: int


def assemble(schedule: Schedule, known: Infrastructure, margin: float) -> Imported:
    """`margin` is the share of each running time that a late train can make up."""
    for place in schedule.places.values():
        _require_valid(place)
    if not schedule.trips:
        raise InputError("; ".join(["there are no trains to import", *schedule.remarks]))
    schedule = replace(schedule, places=_places(schedule, known))
    survey = Survey(schedule, known)
    infrastructure = complete(known, schedule.places, survey)
    trains = [{"id": path.trip.id, **path.trip.fields, "calls": path.calls(margin)} for path in survey.paths]
    _drop_unknown_tracks(trains, infrastructure.stations)
    running_map = validated(RunningMap, _document(schedule, infrastructure, trains), "the imported map")
    remarks = schedule.remarks + _assumptions(survey, known, infrastructure, margin)
    return Imported(running_map, infrastructure, remarks, _conflicts(running_map, survey))


def _require_valid(place: Place) -> None:
    tracks = [{"id": name, "stop_id": stop_id} for name, stop_id in place.platforms.items()]
    fields = {"id": place.id, "km": place.km, "lat": place.lat, "lon": place.lon, "tracks": tracks or None}
    validated(KnownStation, fields, f"station {place.id!r:.60}")


def _places(schedule: Schedule, known: Infrastructure) -> dict[str, Place]:
    """The schedule's stations, with the user's corrections and additions."""
    places = dict(schedule.places)
    joined = {end for section in known.sections for end in (section.from_, section.to)}
    for station in known.stations:
        if station.id not in places and station.id not in joined:
            raise InputError(f"infrastructure: {unknown('station', station.id, places)} A new one needs sections.")
        given = station.model_dump(include={"name", "km", "lat", "lon"}, exclude_none=True)
        places[station.id] = replace(places.get(station.id) or Place(station.id), **given)
    strangers = joined - places.keys()
    if strangers:
        raise InputError(f"infrastructure: a section ends at an {unknown('station', min(strangers), places)}")
    return places


def _drop_unknown_tracks(trains: list[dict[str, Any]], stations: list[KnownStation]) -> None:
    """The user's tracks may have other names than the source's platforms."""
    usable = {(station.id, track.id) for station in stations for track in station.tracks or () if track.platform}
    for train in trains:
        for call in train["calls"]:
            if (call["station"], call.get("track")) not in usable:
                call.pop("track", None)


def _document(schedule: Schedule, infrastructure: Infrastructure, trains: list[dict[str, Any]]) -> dict[str, Any]:
    stations = [
        station.model_dump(exclude={"note"}) | {"codes": schedule.places[station.id].codes}
        for station in infrastructure.stations
    ]
    return {
        "line": schedule.line,
        "note": schedule.note,
        "service_date": schedule.day,
        "timezone": schedule.timezone,
        "clearance": infrastructure.clearance,
        "stations": stations,
        "sections": [section.model_dump(exclude={"note", "length"}) for section in infrastructure.sections],
        "trains": trains,
        "connections": schedule.connections,
        "turnarounds": schedule.turnarounds,
    }


def _assumptions(survey: Survey, known: Infrastructure, result: Infrastructure, margin: float) -> list[str]:
    """A sentence for each kind of guess that was made."""
    label = {station.id: station.name or station.id for station in result.stations}

    def examples(sections: list[Ends]) -> str:
        return some([f"{label[one]} - {label[other]}" for one, other in sections], 3)

    given = {ends(section.from_, section.to) for section in known.sections if section.tracks}
    assumed = survey.graph.sections().keys() - given
    double = sorted(assumed & survey.double)
    single = assumed - survey.double
    counted = {station.id for station in known.stations if station.tracks}
    passing = [label[each.id] for each in result.stations if each.id not in counted and len(each.tracks or ()) > 1]
    estimated = [point for path in survey.paths for point in path.points if not point.published]
    told = []
    if double:
        where = "where trains meet or are many"
        told.append(f"Assumed double track on {len(double)} sections, {where}: {examples(double)}.")
    if single:
        told.append(f"Assumed single track on {len(single)} sections.")
    if passing:
        told.append(f"Assumed that trains can pass at {len(passing)} stations: {some(passing, 3)}.")
    if survey.loops:
        told.append(f"Added {len(survey.loops)} passing loops where trains meet far from any station.")
    if survey.own_lines:
        told.append(f"Assumed a separate line for fast trains: {examples(survey.own_lines)}.")
    if estimated:
        told.append(f"Estimated {len(estimated)} passing times.")
    if margin:
        share = f"{margin:.0%} of its running times"
        told.append(f"Assumed that a late train can make up {share}, and cut its stops to 30 s.")
    return told


def _conflicts(running_map: RunningMap, survey: Survey) -> list[Violation]:
    """What the checker finds when each train keeps its times and takes the track that has been free longest."""
    runs = {}
    stays = []
    for path in survey.paths:
        times = [time for point in path.points for time in point.times]
        runs[path.trip.id] = Run(times, tracks=[""] * len(path.points))
        stays += [_Stay(point.arrival, point.departure, path.trip.id, call) for call, point in enumerate(path.points)]
    free_from: dict[tuple[str, str], int] = defaultdict(lambda: _LONG_AGO)
    for stay in sorted(stays):
        journey = running_map.journeys[stay.train]
        call = journey.calls[stay.call]
        fitting = running_map.fitting_tracks(journey.train, call)
        track = min(fitting, key=lambda track: free_from[call.station, track])
        runs[stay.train].tracks[stay.call] = track
        free_from[call.station, track] = max(stay.departure, free_from[call.station, track])
    return check_runs(Ledger(running_map).situation(None), runs)
