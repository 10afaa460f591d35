"""The rules of a map and its events that a DISPLIB problem does not hold as they are."""

from collections.abc import Iterator

from models.railway.state.situation import Situation


def differences(situation: Situation, weight_scale: int) -> Iterator[str]:
    """A line for each."""
    yield from _of_the_line(situation)
    yield from _of_the_trains(situation)
    yield from _of_the_events(situation)
    if weight_scale != 1:
        yield f"changed: weights, and so the cost, are multiplied by {weight_scale} and rounded"


def _of_the_line(situation: Situation) -> Iterator[str]:
    running_map = situation.map
    if any(any(station.receptions) for station in running_map.stations):
        yield "left out: reception times"
    if any(max(station.expeditions) > running_map.clearance for station in running_map.stations):
        yield "left out: expedition times beyond the clearance"
    if any(station.conflicting_moves for station in running_map.stations):
        yield "left out: conflicting moves"
    if any(section.headway is not None for section in running_map.sections):
        yield "changed: a section with a headway takes one train at a time"
    if any((section.blocks or 0) > 1 for section in running_map.sections):
        yield "changed: each track of a section is one block"


def _of_the_trains(situation: Situation) -> Iterator[str]:
    running_map = situation.map
    journeys = situation.journeys.values()
    if any(journey.has_limits for journey in journeys):
        yield "left out: no-wait, longest runs and longest dwells"
    if any(map(running_map.has_passengers, journeys)):
        yield "left out: the limit on how long passengers stand between stations, or at no platform"
    if any(map(running_map.is_heavy, journeys)):
        yield "left out: the time lost by stopping and starting"
    if situation.links:
        yield "left out: connections and turnarounds"
    if any(link.price for link in situation.links):
        yield "left out: the prices of connections"
    if situation.berths:
        yield "left out: the track or siding that stock holds between its trains"
    if running_map.rerouter.has_any or any(journey.via or journey.train.diversions for journey in journeys):
        yield "changed: each train keeps its timetabled or ordered route, and missed stops have no price"
    if len({journey.train.priority for journey in journeys}) > 1:
        yield "left out: priorities"
    if any(journey.timetable[0] < running_map.early_of(journey.train) for journey in journeys):
        yield "changed: no train enters before time 0"


def _of_the_events(situation: Situation) -> Iterator[str]:
    if situation.locks:
        yield "left out: locks"
    if situation.restrictions:
        yield "left out: speed restrictions"
    if situation.rescues:
        yield "left out: the track that a failed train blocks until it is rescued"
    if situation.stockless:
        yield f"left out: the trains that have no stock, {', '.join(each.train for each in situation.stockless)}"
    if situation.obstructions:
        yield "changed: the end of single-line working limits when a train enters the wrong track, not when it leaves"
