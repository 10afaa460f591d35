"""The trains as they truly run: each at its own pace, by the signals, and in the dispatcher's order where it can.

This is a discrete-event simulation: time jumps to the next moment at which a train can move or an incident begins.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from models.errors import InputError, MeetpassError
from models.railway.checker import cost_of
from models.railway.constraints import Link
from models.railway.events import Closure, Delay, Event, Revoke, SpeedRestriction, Stall, TrackClosure
from models.railway.map.clock import HOUR, clock_text
from models.railway.map.journey import Move, Run
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger
from models.rescheduling.outcome import Outcome
from simulator.world.interlocking import Interlocking
from simulator.world.noise import Noise
from simulator.world.occupancy import Advance
from simulator.world.running import draw_running
from simulator.world.signals import ANY_TIME, NEVER, Signals, open_at, restricted_run
from simulator.world.working_order import WorkingOrder

# No train is kept waiting longer than this for its turn, or for a connection.
_PATIENCE = 2 * HOUR


class Movement(NamedTuple):
    """A move that a train has made, and when."""

    train: str
    move: int
    time: int


class _Wait(NamedTuple):
    """Why a train does not move now."""

    # When to look again, if no other train has moved by then.
    until: int
    # The trains that it waits for. If there are none, it waits only for the time.
    trains: frozenset[str] = frozenset()
    # Whether only the dispatcher holds it, and could let it go.
    is_by_choice: bool = False


class Railway:
    """The true railway. It judges meetpass, so like a checker it keeps rules of its own, and none of the solvers'."""

    def __init__(self, running_map: RunningMap, incidents: Sequence[Event], noise: Noise, seed: int) -> None:
        require_playable(running_map, incidents)
        self._map = running_map
        self._journeys = running_map.journeys
        self._coming = deque(sorted(incidents, key=self._known))
        self._ledger = Ledger(running_map)
        self._situation = self._ledger.situation(None)
        self._running = {name: draw_running(running_map.line, own, noise, seed) for name, own in self._journeys.items()}
        self._interlocking = Interlocking(running_map)
        self._signals = Signals(running_map)
        self.order = WorkingOrder(self._interlocking.occupancy.routes)
        # By the move that has to wait.
        self._links: dict[tuple[str, int], list[Link]] = defaultdict(list)
        for link in self._situation.links:
            if link.rule == "connection":
                self._links[link.after].append(link)
            else:
                # A train is not on the line before its stock has come in.
                self._links[Move(link.after.train, 0)].append(link)
        self._times: dict[str, list[int]] = {name: [] for name in self._journeys}
        self._tracks: dict[str, list[str]] = {name: [] for name in self._journeys}
        # For each train with a move to come, when its own pace lets it make that move.
        self._ready = {name: own.timetable[0] for name, own in self._journeys.items()}
        # Moves for which the dispatcher has given up the order, since it would have held trains for ever.
        self._released: set[tuple[str, int]] = set()
        self.now = min([*self._ready.values(), *map(self._known, incidents)], default=0)

    @property
    def is_over(self) -> bool:
        return not self._ready

    def run_until(self, end: int) -> list[Movement]:
        """Returns the moves that were made meanwhile."""
        movements: list[Movement] = []
        while self._ready:
            self._suffer_incidents()
            waits = self._move_all(movements)
            if self._release_one(waits):
                continue
            next_time = min([wait.until for wait in waits.values()] + [self._next_incident()])
            if next_time == NEVER and waits:
                raise MeetpassError(f"at {clock_text(self.now)}, {', '.join(waits)} wait for each other's stock")
            if next_time > end:
                break
            self.now = next_time
        self.now = end
        return movements

    def run_to_the_end(self) -> Outcome:
        """The day as it truly went."""
        self.run_until(NEVER - 1)
        runs = {name: Run(times, self._tracks[name], len(times)) for name, times in self._times.items()}
        situation = self._ledger.situation(max((run.times[-1] for run in runs.values()), default=0))
        return Outcome(situation, runs, cost_of(situation, runs), len(self._ledger), [], None)

    def _known(self, event: Event) -> int:
        return self._map.day.seconds(event.time)

    def _next_incident(self) -> int:
        if not self._coming:
            return NEVER
        return self._known(self._coming[0])

    def _suffer_incidents(self) -> None:
        while self._next_incident() <= self.now:
            self._ledger.accept(self._coming.popleft())
            self._situation = self._ledger.situation(None)

    def _move_all(self, movements: list[Movement]) -> dict[str, _Wait]:
        """Makes every move that can be made now, first that of the train that has been ready longest."""
        while True:
            waits = {}
            for name in sorted(self._ready, key=self._ready.__getitem__):
                if self._ready[name] > self.now:
                    waits[name] = _Wait(self._ready[name])
                    continue
                wait = self._try_to_move(name)
                if wait is None:
                    movements.append(Movement(name, len(self._times[name]) - 1, self.now))
                    break
                waits[name] = wait
            else:
                return waits

    def _try_to_move(self, name: str) -> _Wait | None:
        """Makes the train's next move and returns None, or returns why it cannot."""
        move = len(self._times[name])
        earliest = self._earliest(name, move)
        if earliest > self.now:
            return _Wait(earliest)
        return self._wait_for_links(name, move) or self._wait_for_turn(name, move) or self._pass_signal(name, move)

    def _earliest(self, name: str, move: int) -> int:
        # A train that is held at its first station stays in the sidings until then.
        holds = self._situation.holds.get(name, {})
        hold = holds.get(move or 1)
        if hold is None:
            return self._ready[name]
        if hold.until is None:
            return NEVER
        until = hold.until
        if move == 0:
            until -= self._journeys[name].least[0]
        return max(self._ready[name], until)

    def _wait_for_links(self, name: str, move: int) -> _Wait | None:
        """A train waits for its stock however long it takes, and for a connection up to a limit."""
        for link in self._links.get((name, move), ()):
            is_connection = link.rule == "connection"
            limit = NEVER
            if is_connection:
                if (name, move) in self._released or not self.order.keeps(link):
                    continue
                longest_wait = _PATIENCE if link.max_wait is None else link.max_wait
                limit = self._journeys[name].timetable[move] + longest_wait
            feeder, arrival = link.before
            if arrival < len(self._times[feeder]):
                ready = self._times[feeder][arrival] + link.seconds
                if self.now < ready <= limit:
                    return _Wait(ready)
            elif self.now < limit:
                return _Wait(limit, frozenset({feeder}), is_by_choice=is_connection)
        return None

    def _wait_for_turn(self, name: str, move: int) -> _Wait | None:
        """A train also stays off the line until it is its turn to leave its first station."""
        entry = move or 1
        ready = self._earliest(name, move)
        limit = ready + _PATIENCE
        is_last = entry == len(self._journeys[name].timetable) - 1
        if entry % 2 == 0 or is_last or (name, entry) in self._released or self.now >= limit:
            return None
        entries = self.order.ahead_of(name, entry, self.now - ready)
        ahead = frozenset(other for other, own in entries if len(self._times[other]) <= own)
        if not ahead:
            return None
        return _Wait(limit, ahead, is_by_choice=True)

    def _pass_signal(self, name: str, move: int) -> _Wait | None:
        """Moves the train into the best berth that is clear, open and safe from deadlock, if there is one."""
        occupancy = self._interlocking.occupancy
        left = occupancy.berth.get(name)
        origin = self._journeys[name].stations[max(0, move - 1) // 2]
        in_the_way = set(occupancy.in_front_of(name))
        for berth in occupancy.routes[name].berths[move]:
            in_the_way.update(occupancy.trains_in(berth))
        clears_at = NEVER
        options = sorted(occupancy.open_moves(name), key=lambda each: self.order.reluctance(name, move, each.berth))
        for advance in options:
            clear = max(self._signals.clear_at(left, advance.berth, origin), self._open_at(advance, move))
            if clear > self.now:
                clears_at = min(clears_at, clear)
                continue
            deadlocked = self._interlocking.request(advance)
            if not deadlocked:
                self._signals.note(self.now, left, advance.berth, origin)
                self._note_move(advance, move)
                return None
            in_the_way |= deadlocked
        if clears_at < NEVER:
            return _Wait(clears_at)
        return _Wait(NEVER, frozenset(in_the_way - {name}))

    def _open_at(self, advance: Advance, move: int) -> int:
        if advance.berth is None:
            return ANY_TIME
        return open_at(self._situation, advance.berth, self.now, self._running[advance.train].pace[move])

    def _note_move(self, advance: Advance, move: int) -> None:
        name, berth = advance
        self._times[name].append(self.now)
        if berth is None:
            del self._ready[name]
            return
        journey = self._journeys[name]
        running = self._running[name]
        if move % 2:
            self._ready[name] = self.now + restricted_run(self._situation, berth, self.now, running.pace[move])
            return
        self._tracks[name].append(berth.track)
        due = journey.calls[move // 2].departure
        if move == 0:
            due = journey.timetable[1] + running.late_start
        self._ready[name] = self.now + running.pace[move]
        if due is not None:
            self._ready[name] = max(self._ready[name], due)

    def _release_one(self, waits: dict[str, _Wait]) -> bool:
        """Where trains wait for each other in a ring, the dispatcher lets the one go that has been ready longest."""
        stuck = _stuck_trains(waits)
        for name, wait in waits.items():
            if name in stuck and wait.is_by_choice and _waits_for_itself(name, waits, stuck):
                self._released.add((name, len(self._times[name]) or 1))
                return True
        return False


def _stuck_trains(waits: dict[str, _Wait]) -> set[str]:
    """Those whose waits do not end by the moves of the others."""
    stuck = {name for name, wait in waits.items() if wait.trains}
    while True:
        moving = {name for name in stuck if _will_end(waits[name], stuck)}
        if not moving:
            return stuck
        stuck -= moving


def _will_end(wait: _Wait, stuck: set[str]) -> bool:
    """A train's turn comes when all before it have gone. A signal may clear when any train in the way has moved."""
    if wait.is_by_choice:
        return wait.trains.isdisjoint(stuck)
    return not wait.trains <= stuck


def _waits_for_itself(name: str, waits: dict[str, _Wait], stuck: set[str]) -> bool:
    """A breadth-first search of the wait-for graph."""
    reached: set[str] = set()
    frontier = {name}
    while frontier:
        frontier = {other for own in frontier for other in waits[own].trains & stuck} - reached
        reached |= frontier
    return name in reached


def require_playable(running_map: RunningMap, incidents: Sequence[Event]) -> None:
    """Refuses incidents that the true railway cannot suffer, and those that would never let the day end."""
    for event in incidents:
        if not isinstance(event, Delay | Stall | Closure | TrackClosure | SpeedRestriction | Revoke):
            raise InputError(
                f"event {event.id}: a noisy day plays delays, stalls, closures and speed restrictions, and no "
                f"{event.type}; `meetpass shadow` replays a recorded day"
            )
    last = Ledger(running_map, incidents).situation(None)
    holds = (hold for own in last.holds.values() for hold in own.values())
    endless = [hold.event for hold in holds if hold.until is None]
    endless += [span.event for span in last.closures if span.until is None]
    if endless:
        raise InputError(f"event {endless[0]}: it has no end and is never revoked, so a noisy day would never end")
