"""Portions: a portion rides with its main train if that gets to their station, and otherwise needs a unit there."""

from collections.abc import Iterator
from dataclasses import replace

from models.recovery.service.scene import Scene
from models.recovery.service.trips import Coupling, Service, Working, by_trip

# A portion waits for its main train in steps of so many seconds.
_STEP = 300


def brings(main: Working, coupling: Coupling) -> int | None:
    """When the portion could leave, if this working of the main train comes to their station."""
    call = _arriving_call(main, coupling)
    return None if call is None else main.arrival_at(call) + coupling.seconds


def takes(main: Working, coupling: Coupling) -> int | None:
    """By when the portion should arrive, if this working of the main train leaves from their station."""
    call = _leaving_call(main, coupling)
    return None if call is None else main.departure_from(call) - coupling.seconds


def with_coupled_forms(scene: Scene, workings: Service) -> Service:
    """Adds, to workings that start and end on their own, the same as they split off or join."""
    mains = by_trip(workings + scene.ended)
    split_off = [own for working in workings for own in _split_off(scene, working, mains)]
    joining = (own for own in workings + split_off if own.trip.joins and not own.ends_short)
    return workings + split_off + [replace(working, is_joining=True) for working in joining]


def coupled_as_timetabled(service: Service) -> Service:
    """Each portion that has not left splits off and joins wherever its main train is there."""
    mains = by_trip(service)
    coupled = []
    for working in service:
        split = working.trip.splits_from
        join = working.trip.joins
        if split and not working.has_left:
            is_brought = any(_arriving_call(main, split) is not None for main in mains.get(split.main, []))
            working = replace(working, is_split_off=is_brought and not working.starts_late)
        if join and not working.has_ended:
            is_taken = any(_leaving_call(main, join) is not None for main in mains.get(join.main, []))
            working = replace(working, is_joining=is_taken and not working.ends_short)
        coupled.append(working)
    return coupled


def _arriving_call(main: Working, coupling: Coupling) -> int | None:
    return next(
        (call for call in main.route.journey.calls_at(coupling.station) if main.first < call <= main.last), None
    )


def _leaving_call(main: Working, coupling: Coupling) -> int | None:
    return next(
        (call for call in main.route.journey.calls_at(coupling.station) if main.first <= call < main.last), None
    )


def _split_off(scene: Scene, working: Working, mains: dict[str, list[Working]]) -> Iterator[Working]:
    coupling = working.trip.splits_from
    if coupling is None or working.starts_late or working.has_left or working.leaves > max(working.due, scene.now):
        return
    times = [time for main in mains.get(coupling.main, []) if (time := brings(main, coupling)) is not None]
    # The latest of each step.
    steps = {max(0, time - working.leaves + _STEP - 1) // _STEP: time for time in sorted(times)}
    for time in steps.values():
        yield scene.timer.timed(replace(working, is_split_off=True), time)
