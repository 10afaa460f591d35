"""Disturbed days for a round trip."""

import random
from collections.abc import Sequence

from models.railway.events import Cancel, Event, ShortTurn
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from simulator.disturbances import random_incidents
from simulator.producers.control_room import ControlRoom, LiftedCancellation
from simulator.world.noise import LEVELS
from simulator.world.railway import Railway

# Before a train is due to leave: when a change to it is announced, and when a cancellation is lifted.
_ANNOUNCED_SECONDS = 1500
_LIFTED_SECONDS = 600


def run_day(
    running_map: RunningMap, incidents: Sequence[Event], lifted: Sequence[LiftedCancellation], seed: int
) -> ControlRoom:
    """Trains run unevenly, first come first served. They follow no plan, so meetpass cannot be right by foresight."""
    truth = Railway(running_map, incidents, LEVELS["real"], seed).run_to_the_end()
    return ControlRoom(running_map, truth.runs, incidents, lifted)


def random_day(running_map: RunningMap, incidents: int, seed: int) -> ControlRoom:
    """Besides the incidents, one train is cancelled, one ends a stop short, and one is cancelled and runs after all."""
    stopping = [journey for journey in running_map.journeys.values() if _stops_on_the_way(journey)]
    cancelled, turned, restored = random.Random(f"changes {seed}").sample(stopping, 3)
    changes = [
        Cancel(id="cancelled", time=_announced(cancelled), train=cancelled.train.id, stock_arranged=True),
        ShortTurn(
            id="turned",
            time=_announced(turned),
            train=turned.train.id,
            station=_stops_on_the_way(turned)[-1],
            stock_arranged=True,
        ),
    ]
    changed = {cancelled.train.id, turned.train.id}
    drawn = random_incidents(running_map, incidents, seed, failures=False)
    mishaps = [event for event in drawn if changed.isdisjoint(event.named_trains().values())]
    due = restored.timetable[1]
    lifted = LiftedCancellation(restored.train.id, due - _ANNOUNCED_SECONDS, due - _LIFTED_SECONDS)
    return run_day(running_map, [*mishaps, *changes], [lifted], seed)


def _stops_on_the_way(journey: Journey) -> list[str]:
    return [call.station for call in journey.calls[1:-1] if call.stop]


def _announced(journey: Journey) -> str:
    return clock_text(max(0, journey.timetable[1] - _ANNOUNCED_SECONDS))
