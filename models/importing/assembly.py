"""Puts a schedule and what is known or assumed of the line together as a running map."""

from dataclasses import dataclass, replace
from typing import Any

from models.errors import InputError
from models.formats.documents import validated
from models.importing.completion import complete
from models.importing.conflicts import find_conflicts
from models.importing.infrastructure import Infrastructure, KnownStation
from models.importing.schedule import Place, Schedule, some
from models.importing.stays import stays_by_station
from models.importing.stock import Standing, find_standing
from models.importing.tracks import Survey
from models.railway.checker import Violation
from models.railway.fields import unknown
from models.railway.map.routes import Ends, ends
from models.railway.map.running_map import RunningMap
from models.railway.map.ties import Turnaround


@dataclass(frozen=True)
class Imported:
    """The map, the whole infrastructure that it rests on, and what to tell the user."""

    map: RunningMap
    infrastructure: Infrastructure
    remarks: list[str]
    # Where the timetable does not fit the infrastructure.
    conflicts: list[Violation]


def assemble(schedule: Schedule, known: Infrastructure, margin: float) -> Imported:
    """`margin` is the share of each running time that a late train can make up."""
    for place in schedule.places.values():
        _require_valid(place)
    if not schedule.trips:
        raise InputError("; ".join(["there are no trains to import", *schedule.remarks]))
    schedule = replace(schedule, places=_places(schedule, known))
    survey = Survey(schedule, known)
    stays = stays_by_station(survey.paths)
    standing = find_standing(stays, schedule.turnarounds, known.clearance)
    infrastructure = complete(known, schedule.places, survey, stays, standing)
    schedule = replace(schedule, turnarounds=_with_stabling(schedule.turnarounds, infrastructure, standing))
    trains = [{"id": path.trip.id, **path.trip.fields, "calls": path.calls(margin)} for path in survey.paths]
    _drop_unknown_tracks(trains, infrastructure.stations)
    wrong_side = _drop_tracks_of_the_wrong_side(trains, infrastructure.stations)
    running_map = validated(RunningMap, _document(schedule, infrastructure, trains), "the imported map")
    remarks = schedule.remarks + _assumptions(survey, known, infrastructure, margin)
    remarks += _assumed_sides(known, infrastructure) + _assumed_of_stock(known, running_map)
    remarks += wrong_side + _unused_kinds(running_map)
    return Imported(running_map, infrastructure, remarks, find_conflicts(running_map, survey.paths))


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


def _drop_tracks_of_the_wrong_side(trains: list[dict[str, Any]], stations: list[KnownStation]) -> list[str]:
    """The user's word on a track's direction holds against the source's. Returns a remark if it has to."""
    towards = {(station.id, track.id): track.towards for station in stations for track in station.tracks or ()}
    dropped = []
    for train in trains:
        for call, following in zip(train["calls"][1:], train["calls"][2:], strict=False):
            bound_for = towards.get((call["station"], call.get("track")))
            if bound_for and following["station"] not in bound_for:
                dropped.append(f"{train['id']} at {call['station']}")
                del call["track"]
    if not dropped:
        return []
    return [f"Left out the platform of {len(dropped)} calls, since it is for the other direction: {some(dropped, 3)}."]


def _with_stabling(
    turnarounds: list[Turnaround], infrastructure: Infrastructure, standing: dict[str, Standing]
) -> list[Turnaround]:
    """Stock for which the user's tracks have no room leaves the map, unless it is said to have nowhere to go."""
    homeless = set()
    for station in infrastructure.stations:
        if station.sidings != 0:
            homeless.update(standing[station.id].without_room(station.shunting, len(station.tracks or ())))
    return [each.model_copy(update={"stabled": True}) if each in homeless else each for each in turnarounds]


def _document(schedule: Schedule, infrastructure: Infrastructure, trains: list[dict[str, Any]]) -> dict[str, Any]:
    stations = [
        station.model_dump(exclude={"note"}) | {"codes": schedule.places[station.id].codes}
        for station in infrastructure.stations
    ]
    return {
        "line": schedule.line,
        "note": schedule.note,
        "feed_version": schedule.feed_version,
        "service_date": schedule.day,
        "timezone": schedule.timezone,
        "clearance": infrastructure.clearance,
        "longest_standing": infrastructure.longest_standing,
        "turning_seconds": infrastructure.turning_seconds,
        "train_kinds": infrastructure.train_kinds,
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


def _assumed_sides(known: Infrastructure, result: Infrastructure) -> list[str]:
    given = {station.id for station in known.stations if station.tracks}
    assumed = [station for station in result.stations if station.id not in given]
    tied = [each.name or each.id for each in assumed if any(track.towards for track in each.tracks or ())]
    if not tied:
        return []
    return [f"Assumed that each direction keeps to its own platforms at {len(tied)} stations: {some(tied, 3)}."]


def _assumed_of_stock(known: Infrastructure, running_map: RunningMap) -> list[str]:
    if not running_map.turnarounds:
        return []
    given = {station.id for station in known.stations if station.sidings is not None}
    with_sidings = [each.label for each in running_map.stations if each.sidings and each.id not in given]
    stabled = [f"{each.from_} to {each.to}" for each in running_map.turnarounds if each.stabled]
    told = ["Assumed that stock holds a track between its trains, or is put away if it stands for over three hours."]
    if with_sidings:
        where = f"{len(with_sidings)} stations whose tracks have no room for it"
        told.append(f"Assumed sidings for stock at {where}: {some(with_sidings, 3)}.")
    if stabled:
        which = f"{len(stabled)} turnarounds, which finds no track and has no time for a siding"
        told.append(f"Marked as stabled the stock of {which}: {some(stabled, 3)}.")
    return told


def _unused_kinds(running_map: RunningMap) -> list[str]:
    """A slip in a kind's name would otherwise go unseen."""
    named = {*running_map.train_kinds, *(kind for station in running_map.stations for kind in station.by_kind)}
    kinds = {train.kind for train in running_map.trains if train.kind}
    if named <= kinds:
        return []
    return [f"No train is of the kind {some(sorted(named - kinds))}. Their kinds are: {some(sorted(kinds)) or 'none'}."]
