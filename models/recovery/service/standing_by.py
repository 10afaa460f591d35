"""The two services that need no choice: everyone waits, and the options applied so far stand."""

from dataclasses import replace

from models.recovery.service.circulation import Circulation, circulate
from models.recovery.service.portions import coupled_as_timetabled
from models.recovery.service.scene import Scene, end_pool
from models.recovery.service.trips import Service, Trip, Working

# A train that an option had cancelled is not put back once it is this overdue.
_LATEST_REINSTATEMENT = 300


def as_it_stands(scene: Scene) -> Circulation:
    """Trains leave each station in the order that the plan has."""
    return _circulated(scene, [own if own.has_ended else scene.timer.timed(own, own.leaves) for own in scene.told])


def everyone_waits(scene: Scene) -> Circulation:
    """Every train runs whole, as far as an earlier option has left that possible."""
    service: Service = []
    for trip in scene.trips.values():
        told = scene.told_by_trip.get(trip.name, [])
        service += _restored(scene, trip, told) if trip.name in scene.announced else told
    return _circulated(
        scene, [own if own.has_ended else scene.timer.timed(own) for own in coupled_as_timetabled(service)]
    )


def _circulated(scene: Scene, timed: Service) -> Circulation:
    circulation = circulate(scene, timed, keeps_links=True)
    if len(circulation.service) < len(timed):
        # The units are not where the links need them.
        return circulate(scene, timed)
    return circulation


def _is_standing(scene: Scene, working: Working) -> bool:
    """Whether it has ended, and its unit is still at that platform."""
    is_there = any(unit.brought_by is working for unit in scene.units.get(end_pool(working), []))
    return is_there and working.end in scene.in_berths


def _restored(scene: Scene, trip: Trip, told: Service) -> Service:
    begun = [working for working in told if working.has_left]
    if trip.is_extra:
        return begun
    if not begun:
        whole = Working(trip, trip.routes[0], 0, trip.journey.last_call)
        has_head = any(not working.starts_late for working in told)
        return [whole] if has_head or scene.now - whole.due <= _LATEST_REINSTATEMENT else told
    last = begun[-1]
    if last.ends_short and not last.starts_late and _is_standing(scene, last):
        # Its unit takes it on from there.
        return [last, Working(trip, last.route, last.last, last.route.journey.last_call)]
    if last.has_ended or (last.starts_late and len(begun) < len(told)):
        return told
    return [*begun[:-1], replace(last, last=last.route.journey.last_call)]
