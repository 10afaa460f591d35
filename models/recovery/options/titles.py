"""What an option is called."""

from collections import Counter

from models.railway.map.wording import Wording, counted, listed
from models.recovery.messages import OptionKind
from models.recovery.service.circulation import Circulation
from models.recovery.service.scene import Scene
from models.recovery.service.trips import Service, by_trip

_MOST_STATIONS = 3


def title_of(scene: Scene, circulation: Circulation, kind: OptionKind) -> str:
    if kind == "keep":
        return "Keep to the plan in force"
    is_over = not scene.long_blockages
    if kind == "wait":
        return "Run every train again" if is_over and scene.is_revision else _waiting(scene)
    to_come = [working for working in circulation.service if not working.has_ended]
    words = Wording(scene.map, scene.now)
    parts = []
    if stations := main_stations(scene, to_come):
        parts.append(f"turn trains at {listed([words.station(station) for station in stations])}")
    running = by_trip(circulation.service)
    cancelled = [own for own in scene.trips.values() if own.name not in running and not own.is_extra]
    figures = {
        "cancel": sum(trip.journey.timetable[-1] > scene.now for trip in cancelled),
        "add": sum(working.trip.is_extra for working in to_come),
    }
    for verb, count in figures.items():
        if count:
            parts.append(f"{verb} {counted(count, 'train')}")
    # The plan may divert more, so they are not counted.
    if any(working.route is not working.trip.routes[0] for working in to_come):
        parts.append("divert others" if parts else "divert trains")
    has_extra_stops = any(working.extra_stops for working in to_come)
    title = ", ".join(parts) or f"run every train, some with {'extra stops' if has_extra_stops else 'other units'}"
    if is_over and scene.is_revision:
        return f"Back to the timetable: {title}"
    return title[0].upper() + title[1:]


def turns_by_station(service: Service) -> Counter[str]:
    turns = Counter(working.end.station for working in service if working.ends_short)
    turns.update(working.start.station for working in service if working.starts_late)
    return turns


def main_stations(scene: Scene, service: Service) -> list[str]:
    """Those at which a good part of the turning is done, in the map's order."""
    turns = turns_by_station(service)
    busiest = turns.most_common(_MOST_STATIONS)
    main = {station for station, count in busiest if 3 * count >= busiest[0][1]}
    return [station.id for station in scene.map.stations if station.id in main]


def _waiting(scene: Scene) -> str:
    if scene.long_blockages and not any(blockage.is_total for blockage in scene.long_blockages):
        return "Every train runs, and waits its turn"
    return "Everyone waits"
