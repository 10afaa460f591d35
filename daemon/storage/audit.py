"""What a state folder says of one revision, or of a stretch of them."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from daemon.storage.history import History
from models.advice.adviser import Adviser
from models.advice.messages import Decision, Incident
from models.errors import InputError
from models.railway.events import Event, Tick
from models.railway.map.clock import ServiceDay, parse_time
from models.railway.map.days import shifted, with_trains
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan, Revision
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation

_LOOK_BACK = 1000


class Stretch(NamedTuple):
    """A map without a calendar, and events that fit it."""

    map: RunningMap
    events: list[Event]
    left_out: int


def find_revision(history: History, text: str) -> int:
    """A revision's number, or a time: the revision that was in force then, by the line's clock."""
    if (kept := history.revisions()) is None:
        raise InputError("there is no plan in it yet")
    if text.strip().isdecimal():
        return int(history.head(int(text))["revision"])
    try:
        moment = parse_time(text)
    except ValueError as error:
        raise InputError(f"{error}, nor a revision's number") from None
    if isinstance(moment, int):
        timetable = history.timetable()
        if timetable.calendar:
            raise InputError(f"{text!r} needs its date, such as 2026-03-02T08:05+01:00, since the map has a calendar")
        instant = float(timetable.day.epoch + moment)
    else:
        instant = moment.timestamp()

    def now(revision: int) -> float:
        return datetime.fromisoformat(own).timestamp() if (own := history.head(revision)["now"]) else float("-inf")

    return kept[0] + max(0, bisect_right(range(kept[0], kept[1] + 1), instant, key=now) - 1)


def decision_at(history: History, revision: int, ledger: Ledger, plan: Plan) -> tuple[Decision | None, list[Incident]]:
    """The orders since the last settled revision on the same map, worked out anew; and the incidents in force."""
    first = max((history.revisions() or (1, 1))[0], revision - _LOOK_BACK)
    since = next((own for own in range(revision - 1, first - 1, -1) if history.head(own)["settled"]), None)
    situation, own = _read(ledger, plan)
    adviser, before = Adviser(situation, own), None if since is None else history.state_at(since)
    incidents = [
        each
        for each in adviser.advice.incidents
        if ledger.map.day.seconds(each.until or each.time) >= (situation.now or 0)
    ]
    if before is None or before[0].map.document() != ledger.map.document():
        return None, incidents
    adviser = Adviser(*_read(*before))
    adviser.follow(situation, own)
    return adviser.advice.decision, incidents


def _read(ledger: Ledger, plan: Plan) -> tuple[Situation, Revision]:
    day = ledger.map.day
    return ledger.situation(day.seconds(plan.now) if plan.now else None), Revision(
        plan, {t.id: t.run(day) for t in plan.trains}
    )


def stretch(history: History, first: int, last: int) -> Stretch:
    """It begins with all that was known before the first revision, so that a replay starts from the same state."""
    kept = history.revisions() or (first, last)
    before = history.state_at(first - 1)[0] if first > kept[0] else _beginning(history, first)
    maps = [
        before.map,
        *(
            timetable if own.map is None else RunningMap.model_validate(own.map)
            for timetable, own in history.checkpoints(first, last)
        ),
    ]
    running_map = _joined(maps)
    events = [
        *(event.with_iso_times(before.map.day) for event in before.memorable()),
        *_later(history, len(before), last, maps[-1].day),
    ]
    ledger, fitting = Ledger(running_map), list[Event]()
    for event in (event for event in events if not isinstance(event, Tick)):
        try:
            fitting += filter(None, [ledger.accept(event)])
        except InputError:
            continue
    return Stretch(running_map, fitting, sum(not isinstance(event, Tick) for event in events) - len(fitting))


def _beginning(history: History, revision: int) -> Ledger:
    timetable, checkpoint = next(history.checkpoints(revision, revision))
    return checkpoint.ledger(timetable)


def _later(history: History, after: int, last: int, day: ServiceDay) -> Iterator[Event]:
    return (entry.event.with_iso_times(day) for entry in history.events(after, history.applied(last)))


def _joined(maps: list[RunningMap]) -> RunningMap:
    """Every train that any of the maps has, as the last that has it, on the network of the last."""
    base = min(maps, key=lambda own: own.service_date)
    if all(own.document() == base.document() for own in maps[1:]):
        return base
    if len({own.service_date for own in maps}) > 1 and not all(own.spans_days or not own.trains for own in maps):
        raise InputError("the stretch goes over maps of different days; choose one within a day")
    trains = {train.id: shifted(train, own.day.epoch - base.day.epoch) for own in maps for train in own.trains}
    for train in trains.values():
        try:
            maps[-1].require_route(train)
        except ValueError as error:
            raise InputError(f"the network changes within the stretch; choose a shorter one ({error})") from None
    joined = with_trains(maps[-1], base.service_date, list(trains.values()), [], [])
    connections = joined.fitting(list({tie: None for own in maps for tie in own.connections}))
    turnarounds = joined.fitting(list({tie: None for own in maps for tie in own.turnarounds}))
    return with_trains(joined, base.service_date, joined.trains, connections, turnarounds)
