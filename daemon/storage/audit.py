"""What a state folder says of one revision, or of a stretch of them."""

import math
from bisect import bisect_right
from datetime import datetime
from typing import NamedTuple

from daemon.storage.history import History, Revisions
from daemon.storage.service_days import map_with_ties
from models.advice.adviser import Adviser
from models.advice.messages import Decision, Incident
from models.errors import InputError
from models.railway.events import Event, Tick
from models.railway.map.clock import parse_time
from models.railway.map.days import shifted
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.plans.plan import Plan, Revision
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation

# How many revisions back a settled one is looked for.
_LOOK_BACK = 1000


class Stretch(NamedTuple):
    """A map without a calendar, and events that fit it."""

    map: RunningMap
    events: list[Event]
    left_out: int


def find_revision(history: History, text: str) -> int:
    """A revision's number, or a time: the revision that was in force then, by the line's clock."""
    kept = history.revisions()
    if kept is None:
        raise InputError("there is no plan in it yet")
    if text.strip().isdecimal():
        return int(history.head(int(text))["revision"])
    instant = _parse_instant(history, text)
    revisions = range(kept.first, kept.last + 1)
    made_by_then = bisect_right(revisions, instant, key=lambda revision: _instant_of(history, revision))
    return kept.first + max(0, made_by_then - 1)


def _parse_instant(history: History, text: str) -> float:
    try:
        moment = parse_time(text)
    except ValueError as error:
        raise InputError(f"{error}, nor a revision's number") from None
    if not isinstance(moment, int):
        return moment.timestamp()
    timetable = history.timetable()
    if timetable.calendar:
        raise InputError(f"{text!r} needs its date, such as 2026-03-02T08:05+01:00, since the map has a calendar")
    return timetable.day.epoch + moment


def _instant_of(history: History, revision: int) -> float:
    now = history.head(revision)["now"]
    if not now:
        return -math.inf
    return datetime.fromisoformat(now).timestamp()


def decision_at(history: History, revision: int, ledger: Ledger, plan: Plan) -> tuple[Decision | None, list[Incident]]:
    """The orders since the last settled revision on the same map, worked out anew; and the incidents in force."""
    situation, current = _situation_and_revision(ledger, plan)
    incidents = []
    for incident in Adviser(situation, current).advice.incidents:
        if ledger.map.day.seconds(incident.until or incident.time) >= (situation.now or 0):
            incidents.append(incident)

    since = _last_settled_before(history, revision)
    if since is None:
        return None, incidents
    ledger_before, plan_before = history.state_at(since)
    if ledger_before.map.document() != ledger.map.document():
        return None, incidents
    adviser = Adviser(*_situation_and_revision(ledger_before, plan_before))
    adviser.follow(situation, current)
    return adviser.advice.decision, incidents


def _last_settled_before(history: History, revision: int) -> int | None:
    kept = history.revisions() or Revisions(1, 1)
    first = max(kept.first, revision - _LOOK_BACK)
    for earlier in reversed(range(first, revision)):
        if history.head(earlier)["settled"]:
            return earlier
    return None


def _situation_and_revision(ledger: Ledger, plan: Plan) -> tuple[Situation, Revision]:
    day = ledger.map.day
    runs = {train.id: train.run(day) for train in plan.trains}
    return ledger.situation_of(plan), Revision(plan, runs)


def stretch(history: History, first: int, last: int) -> Stretch:
    """It begins with all that was known before the first revision, so that a replay starts from the same state."""
    before = _known_before(history, first)
    maps = [before.map]
    for timetable, checkpoint in history.checkpoints(first, last):
        maps.append(checkpoint.running_map(timetable))

    events = [event.with_iso_times(before.map.day) for event in before.memorable()]
    for entry in history.events(len(before), history.applied(last)):
        events.append(entry.event.with_iso_times(maps[-1].day))
    events = [event for event in events if not isinstance(event, Tick)]

    running_map = _joined(maps)
    fitting = _fitting(running_map, events)
    return Stretch(running_map, fitting, left_out=len(events) - len(fitting))


def _known_before(history: History, revision: int) -> Ledger:
    kept = history.revisions()
    if kept is None or revision <= kept.first:
        return history.checkpoint_ledger(revision)
    ledger, _ = history.state_at(revision - 1)
    return ledger


def _fitting(running_map: RunningMap, events: list[Event]) -> list[Event]:
    ledger = Ledger(running_map)
    fitting = []
    for event in events:
        try:
            accepted = ledger.accept(event)
        except InputError:
            continue
        if accepted:
            fitting.append(accepted)
    return fitting


def _joined(maps: list[RunningMap]) -> RunningMap:
    """Every train that any of the maps has, as the last that has it, on the network of the last."""
    earliest = min(maps, key=lambda each: each.service_date)
    if all(each.document() == earliest.document() for each in maps[1:]):
        return earliest
    dates = {each.service_date for each in maps}
    if len(dates) > 1 and any(each.trains and not each.spans_days for each in maps):
        raise InputError("the stretch goes over maps of different days; choose one within a day")

    trains: dict[str, Train] = {}
    for each in maps:
        for train in each.trains:
            trains[train.id] = shifted(train, each.day.epoch - earliest.day.epoch)
    network = maps[-1]
    for train in trains.values():
        try:
            network.require_route(train)
        except ValueError as error:
            raise InputError(f"the network changes within the stretch; choose a shorter one ({error})") from None
    return map_with_ties(network, earliest.service_date, list(trains.values()), maps)
