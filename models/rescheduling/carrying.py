"""Which events and trains go on to the next map, and which are forgotten."""

from collections.abc import Iterator

from models.errors import InputError
from models.railway.events import Event
from models.railway.events.base.event import Period
from models.railway.map.clock import HOUR
from models.railway.map.journey import time_of
from models.railway.state.ledger import Ledger
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

# A finished train stays this long, for late reports and for the eye.
KEPT_SECONDS = 2 * HOUR
# A train that has not started so long after it should have ended is dropped, or a long closure would pile them up.
_NEVER_RAN = 12 * HOUR
# A closure or a restriction is kept this long after its end, since the past of the kept trains may depend on it.
_SPAN_KEPT = 12 * HOUR


def long_over(old: Dispatcher, last: Outcome) -> set[str]:
    """The trains that can be forgotten. One stays for as long as a connection or a turnaround can wait on it."""
    now = last.situation.now
    if now is None or old.source.calendar is None:
        return set()
    awaited = {
        link.before.train for link in last.situation.links if time_of(link.before, last.runs) + link.seconds > now
    }
    over: set[str] = set()
    for name, whole in old.ledger.trains.items():
        run = last.runs.get(name)
        end = run.times[-1] if run else whole.timetable[-1]
        has_finished = end + KEPT_SECONDS < now and name not in awaited
        never_ran = run is not None and not run.passed and whole.timetable[-1] + _NEVER_RAN < now
        if has_finished or never_ran:
            over.add(name)
    over -= {span.train for span in last.situation.closures if last.situation.end_of(span) > now}
    tied = _tied_trains(old, last)
    while kept := [trains for trains in tied if trains & over and not trains <= over]:
        over = over.difference(*kept)
    return over


def _tied_trains(old: Dispatcher, last: Outcome) -> list[set[str]]:
    """Of each set, none may be forgotten before the others."""
    situation = last.situation
    scopes = (event.scope() for event in situation.incidents.values())
    tied = [set(scope.trains) for scope in scopes if scope.ties_trains]
    tied += [{name, whole.of} for name, whole in old.ledger.trains.items() if whole.of]
    tied += [{each.train, each.inward} for each in situation.stockless]
    for berth in situation.berths:
        if any(last.runs[stand.train].passed <= stand.number for stand in berth.stands):
            tied.append(set(berth.trains))
    # What makes a unit idle, or lets a train take another's, is an event about a train that does not run.
    gone = situation.routes.keys() - situation.journeys.keys()
    tied += [{tie.from_, tie.to} for tie in old.map.turnarounds if tie.from_ in gone or tie.to in gone]
    return tied


def carried_events(old: Dispatcher, over: set[str], now: int | None) -> Iterator[Event]:
    """What can still matter, with whole times, since the day that clock times count from may change.

    `now` is in seconds since 1970.
    """
    carried: set[str] = set()
    for event in old.ledger.memorable():
        scope = event.scope()
        if not over.isdisjoint(scope.trains):
            continue
        if scope.period and now is not None and _has_long_ended(event.id, scope.period, old, now):
            continue
        if scope.event is not None and scope.event not in carried:
            continue
        carried.add(event.id)
        yield event.with_iso_times(old.map.day)


def readmitted(event: Event, ledger: Ledger) -> Event:
    """Raises InputError if a new timetable has no place for it."""
    earlier = event.scope().event
    if earlier is not None and earlier not in ledger:
        raise InputError(f"it revokes {earlier}")
    return ledger.admitted(event)


def _has_long_ended(event: str, period: Period, old: Dispatcher, now: int) -> bool:
    if old.source.calendar is None:
        return False
    end = old.ledger.revoked_at(event)
    if end is None and period.until:
        end = old.map.day.seconds(period.until)
    return end is not None and old.map.day.epoch + end + _SPAN_KEPT < now
