"""All that an incident can change. A new kind of event that only calls these needs no code anywhere else."""

from collections.abc import Mapping
from typing import NamedTuple

from models.railway.constraints import Hold, Lock, Span
from models.railway.events.base.context import Context
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap


class HeldMove(NamedTuple):
    """With `late_by`, the hold ends that long after the move's timetabled time."""

    train: str
    move: int
    hold: Hold
    late_by: int | None


class Turn(NamedTuple):
    """The stock of `inward` forms `outward`, at least `seconds` after it has arrived."""

    inward: str
    outward: str
    seconds: int


class Effects(Context):
    """Collects what the incidents in force ask for. Calls and moves are counted on the whole train.

    `state/building.py` then fits it all to the trains as they still run.
    """

    def __init__(self, running_map: RunningMap, trains: Mapping[str, Journey]) -> None:
        super().__init__(running_map, trains)
        self.added: list[str] = []
        self.cancelled: set[str] = set()
        self.first_calls: dict[str, int] = {}
        self.last_calls: dict[str, int] = {}
        self.skipped_calls: dict[str, set[int]] = {}
        # For each event that changes which calls are served: its train.
        self.service_changes: dict[str, str] = {}
        self.turns: list[Turn] = []
        # Each is the onward train, its feeder, and the station.
        self.dropped_connections: set[tuple[str, str, str]] = set()
        self.holds: list[HeldMove] = []
        self.closures: list[Span] = []
        self.restrictions: list[Span] = []
        self.locks: list[Lock] = []

    def add_train(self, event: str, train: str) -> None:
        self.added.append(train)
        self.service_changes[event] = train

    def cancel(self, event: str, train: str) -> None:
        self.cancelled.add(train)
        self.service_changes[event] = train

    def start_at(self, event: str, train: str, call: int) -> None:
        self.first_calls[train] = call
        self.service_changes[event] = train

    def end_at(self, event: str, train: str, call: int) -> None:
        self.last_calls[train] = call
        self.service_changes[event] = train

    def skip(self, event: str, train: str, call: int) -> None:
        self.skipped_calls.setdefault(train, set()).add(call)
        self.service_changes[event] = train

    def turn(self, turn: Turn, call: int) -> None:
        """The outward train gets new stock, and starts at this call."""
        self.first_calls[turn.outward] = call
        self.turns.append(turn)

    def drop_connection(self, onward: str, feeder: str, station: str) -> None:
        self.dropped_connections.add((onward, feeder, station))

    def hold(self, train: str, move: int, hold: Hold, late_by: int | None = None) -> None:
        """It replaces an earlier hold on that move."""
        self.holds.append(HeldMove(train, move, hold, late_by))

    def close(self, span: Span) -> None:
        self.closures.append(span)

    def slow_down(self, span: Span) -> None:
        self.restrictions.append(span)

    def lock(self, lock: Lock) -> None:
        """It replaces an earlier lock on the same thing."""
        self.locks.append(lock)
