"""Moves by their stations. A move's number changes when its train is diverted or starts further on; this does not."""

from collections.abc import Mapping
from typing import NamedTuple

from models.railway.map.journey import Journey, Move


class Spot(NamedTuple):
    """An arrival at a station or a departure from it, on one of the whole train's visits."""

    train: str
    station: str
    # From 0.
    visit: int
    is_departure: bool

    def whole_move(self, route: Journey) -> Move | None:
        """Counted on the whole train. None if this route does not come there."""
        calls = _whole_calls_at(route, self.station)
        if self.visit >= len(calls):
            return None
        return Move(self.train, 2 * calls[self.visit] + self.is_departure)


def spot_of(journey: Journey, move: Move) -> Spot:
    station = journey.stations[move.call]
    visit = _whole_calls_at(journey, station).index(journey.first + move.call)
    return Spot(move.train, station, visit, move.is_departure)


def renumbered(move: Move, before: Mapping[str, Journey], after: Mapping[str, Journey]) -> Move | None:
    """A move of one plan as another counts it. None if its train no longer makes it."""
    old = before.get(move.train)
    new = after.get(move.train)
    if old is None or new is None:
        return None
    if old is new:
        return move
    whole = spot_of(old, move).whole_move(new)
    number = new.own_move(whole.number) if whole else None
    return None if number is None else Move(move.train, number)


def _whole_calls_at(journey: Journey, station: str) -> list[int]:
    return [index for index, call in enumerate(journey.train.calls) if call.station == station]
