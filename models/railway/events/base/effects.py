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
    """The stock of `inward` forms `outward`, at least `seconds` after it has arrived, as in a `Turnaround`."""

    inward: str
    outward: str
    seconds: int
    station: str | None = None
    stabled: bool = False


class GivenStock(NamedTuple):
    """What an event says of a train's stock. With no `turn` it has a spare unit."""

    event: str
    known: int
    train: str
    turn: Turn | None
    # Whether the other turns of both trains stay, so that they split or join.
    is_added: bool = False
    # Whether the train is to start where it gets the stock.
    starts_there: bool = False


class Removal(NamedTuple):
    """An event takes a train off, or ends it at a call. Unless that `is_arranged`, its stock stays where it is."""

    event: str
    known: int
    is_arranged: bool = False
    call: int = 0


class AddedStop(NamedTuple):
    """A train stops at a call for `seconds`. That adds `stopping` to the run before, and `starting` to the next."""

    call: int
    seconds: int
    stopping: int
    starting: int


class AskedRescue(NamedTuple):
    """An extra train, the `engine`, is to bring a stalled one out."""

    event: str
    known: int
    engine: str
    train: str


class Effects(Context):
    """Collects what the incidents in force ask for. Calls and moves are counted on the whole train.

    `state/building.py` then fits it all to the trains as they still run.
    """

    def __init__(self, running_map: RunningMap, trains: Mapping[str, Journey]) -> None:
        super().__init__(running_map, trains)
        self.added: list[str] = []
        self.cancelled: dict[str, Removal] = {}
        self.first_calls: dict[str, int] = {}
        # By train, the oldest first.
        self.ends: dict[str, list[Removal]] = {}
        # The trains that are to run in two parts, whatever the stock of the second.
        self.cut_in_two: set[str] = set()
        self.skipped_calls: dict[str, set[int]] = {}
        # By train and call.
        self.added_stops: dict[str, dict[int, AddedStop]] = {}
        # For each event that changes which calls are served: its train.
        self.service_changes: dict[str, str] = {}
        self.new_stock: list[GivenStock] = []
        # By train: when the stock that it left behind was moved.
        self.moved_stock: dict[str, int] = {}
        # The stock that another line does not bring; and by train, the stock that another line does not take on.
        self.withheld_stock: dict[Turn, Removal] = {}
        self.left_stock: dict[str, Removal] = {}
        self.rescues: list[AskedRescue] = []
        # Each is the onward train, its feeder, and the station.
        self.dropped_connections: set[tuple[str, str, str]] = set()
        self.kept_connections: set[tuple[str, str, str]] = set()
        # The trains whose stock may not go to a siding.
        self.kept_on_track: set[str] = set()
        self.holds: list[HeldMove] = []
        self.closures: list[Span] = []
        self.restrictions: list[Span] = []
        self.locks: list[Lock] = []

    def add_train(self, event: str, train: str) -> None:
        self.added.append(train)
        self.service_changes[event] = train

    def cancel(self, train: str, removal: Removal) -> None:
        self.cancelled.setdefault(train, removal)
        self.service_changes[removal.event] = train

    def reroute(self, event: str, train: str) -> None:
        """The ledger has changed its route already, since other events are read on that."""
        self.service_changes[event] = train

    def start_at(self, event: str, train: str, call: int) -> None:
        self.first_calls[train] = call
        self.service_changes[event] = train

    def end_at(self, train: str, removal: Removal) -> None:
        self.ends.setdefault(train, []).append(removal)
        self.service_changes[removal.event] = train

    def cut(self, train: str, removal: Removal, resumes: int) -> None:
        """It ends at the removal's call, and its second part starts at the call `resumes`."""
        self.end_at(train, removal)
        self.first_calls[train] = resumes
        self.cut_in_two.add(train)

    def add_stop(self, event: str, train: str, stop: AddedStop) -> None:
        self.added_stops.setdefault(train, {})[stop.call] = stop
        self.skipped_calls.get(train, set()).discard(stop.call)
        self.service_changes[event] = train

    def skip(self, event: str, train: str, call: int) -> None:
        self.skipped_calls.setdefault(train, set()).add(call)
        self.added_stops.get(train, {}).pop(call, None)
        self.service_changes[event] = train

    def turn(self, removal: Removal, turn: Turn, call: int) -> None:
        """The outward train gets new stock, and starts at this call."""
        self.first_calls[turn.outward] = call
        self.new_stock.append(GivenStock(removal.event, removal.known, turn.outward, turn, starts_there=True))

    def give_stock(self, stock: GivenStock) -> None:
        self.new_stock.append(stock)
        self.service_changes[stock.event] = stock.train

    def move_stock(self, event: str, train: str, time: int) -> None:
        self.moved_stock[train] = time
        self.service_changes[event] = train

    def withhold_stock(self, turn: Turn, cause: Removal) -> None:
        """The turn's inward train is of another line, and its name is only for people."""
        self.withheld_stock[turn] = cause
        self.service_changes[cause.event] = turn.outward

    def leave_stock(self, train: str, cause: Removal) -> None:
        self.left_stock[train] = cause
        self.service_changes[cause.event] = train

    def rescue(self, rescue: AskedRescue) -> None:
        self.rescues.append(rescue)

    def drop_connection(self, onward: str, feeder: str, station: str) -> None:
        self.dropped_connections.add((onward, feeder, station))

    def keep_connection(self, onward: str, feeder: str, station: str) -> None:
        """Whatever its price."""
        self.kept_connections.add((onward, feeder, station))

    def keep_on_track(self, train: str) -> None:
        self.kept_on_track.add(train)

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
