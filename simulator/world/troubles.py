"""What befalls the true railway: which trains run, and which tracks are closed or slow."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

from models.errors import InputError
from models.railway.constraints import Place, Span
from models.railway.events import (
    Cancel,
    Closure,
    Cut,
    Delay,
    Divert,
    Event,
    ExtraStop,
    ExtraTrain,
    LateStart,
    NewStock,
    Revoke,
    ShortTurn,
    SpeedRestriction,
    Stall,
    StockMoved,
    TrackClosure,
)
from models.railway.map.journey import Runs, Via
from models.railway.map.running_map import RunningMap
from models.railway.state.last_plan import LastPlan
from models.railway.state.ledger import Ledger
from simulator.world.routes import Spot
from simulator.world.waits import ANY_TIME, NEVER

_MISHAPS = Delay | Stall | Closure | TrackClosure | SpeedRestriction
_SERVICE_CHANGES = Cancel | ShortTurn | Cut | LateStart | ExtraStop | ExtraTrain | Divert | NewStock | StockMoved


class Troubles:
    """The incidents so far. It reads events as the daemon does, but knows where the trains truly are."""

    def __init__(self, running_map: RunningMap) -> None:
        self._ledger = Ledger(running_map)
        self._seconds = running_map.day.seconds
        self.situation = self._ledger.situation(None)

    def __len__(self) -> int:
        return len(self._ledger)

    def fork(self) -> "Troubles":
        twin = copy.copy(self)
        twin._ledger = self._ledger.fork()
        return twin

    def learn(self, events: Sequence[Event], runs: Runs, withdrawn: Runs) -> None:
        for event in events:
            self._ledger.accept(event)
        self._add_up(runs, withdrawn)

    def divert(self, chosen: Mapping[str, Via], runs: Runs, withdrawn: Runs) -> None:
        """`chosen` has every diversion that a plan has chosen."""
        self._ledger.reroute(chosen)
        self._add_up(runs, withdrawn)

    def _add_up(self, runs: Runs, withdrawn: Runs) -> None:
        """A train that is cancelled on its way closes nothing here. It is in the way, like any other."""
        situation = self._ledger.situation(None, last=LastPlan(runs, withdrawn))
        closures = [span for span in situation.closures if not isinstance(situation.incidents.get(span.event), Cancel)]
        self.situation = replace(situation, closures=closures)

    def closures_of(self, spot: Spot) -> list[Span]:
        closures = self.situation.closures
        return [own for own in closures if own.place == _place_of(spot) and own.covers(spot.track) and not own.train]

    def open_at(self, spot: Spot, now: int, stay: int) -> int:
        """A train does not enter a place that is closed, or that will be before it has left."""
        ends = [end_of(span.until) for span in self.closures_of(spot) if span.start < now + max(1, stay)]
        return max(ends, default=ANY_TIME)

    def restricted_run(self, spot: Spot, now: int, run: int) -> int:
        """The running time of a train that enters a section now, and would otherwise take `run`."""
        slow = [
            span.run
            for span in self.situation.restrictions
            if span.place == spot.place and span.start < now + run and now < end_of(span.until)
        ]
        return max([run, *slow])

    def moved_at(self, names: Sequence[str | None]) -> int | None:
        """When the stock that one of these trains has left behind is said to be out of the way."""
        events = (event for event in self.situation.incidents.values() if isinstance(event, StockMoved))
        return min((self._seconds(own.at or own.time) for own in events if own.train in names), default=None)

    def is_seen_to(self, name: str) -> bool:
        """Whether others take the stock of a cancelled train away, or it has been given to another train."""
        for event in self.situation.incidents.values():
            if isinstance(event, Cancel) and event.train == name and event.stock_arranged:
                return True
            if isinstance(event, NewStock) and event.from_ == name:
                return True
        return False


def end_of(until: int | None) -> int:
    return NEVER if until is None else until


def _place_of(spot: Spot) -> Place:
    """As closures name it."""
    if spot.kind == "section":
        return spot.place
    return spot.place, spot.track


def require_playable(running_map: RunningMap, incidents: Sequence[Event]) -> None:
    """Refuses incidents that the true railway cannot suffer, and those that would never let the day end."""
    changes = {event.id for event in incidents if isinstance(event, _SERVICE_CHANGES)}
    for event in incidents:
        if not isinstance(event, _MISHAPS | _SERVICE_CHANGES | Revoke):
            raise InputError(
                f"event {event.id}: a noisy day plays mishaps and changes to trains and their stock, and no "
                f"{event.type}; `meetpass shadow` replays a recorded day"
            )
        if isinstance(event, Revoke) and event.event in changes and not event.recovery_option:
            raise InputError(f"event {event.id}: a noisy day cannot undo {event.event}, which changes a train")
    last = Ledger(running_map, incidents).situation(None)
    holds = (hold for own in last.holds.values() for hold in own.values())
    endless = [hold.event for hold in holds if hold.until is None and hold.rule != "stock"]
    endless += [span.event for span in last.closures if span.until is None]
    if endless:
        raise InputError(f"event {endless[0]}: it has no end and is never revoked, so a noisy day would never end")
