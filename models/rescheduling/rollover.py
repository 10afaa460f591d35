"""Moving a line's state on to another map: the next stretch of its calendar, or a new timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from models.errors import InputError
from models.railway.events import Event
from models.railway.events.base.admission import Admission
from models.railway.events.base.event import Period
from models.railway.map.clock import HOUR, ServiceDay
from models.railway.map.days import dated_map, dated_trains, first_day, shifted, span_of, with_trains
from models.railway.map.journey import Journey, Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.state.ledger import Ledger
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

# A finished train stays this long, for late reports and for the eye; and the map moves on this often.
KEPT_SECONDS, PERIOD = 2 * HOUR, HOUR
# A train that has not started so long after it should have ended is dropped, or a long closure would pile them up.
_NEVER_RAN = 12 * HOUR


@dataclass(frozen=True)
class Successor:
    dispatcher: Dispatcher
    # The events that the new timetable has no place for, each with the reason.
    dropped: list[str]


def begin(dispatcher: Dispatcher, instant: int | None, horizon: int) -> None:
    """Gives a new dispatcher the first stretch of its calendar: around an instant, or else from the first train on."""
    source = dispatcher.source
    if source.calendar is None:
        return
    if instant is None:
        base, until = source.service_date, source.day.epoch + 366 * 24 * HOUR
        # They come day by day, but within a day as the map lists them.
        earliest = islice(dated_trains(source, base, 0, until), 2 * len(source.trains))
        instant = source.day.epoch + min((span_of(train)[0] for train in earliest), default=0)
    base, until = first_day(source, instant - KEPT_SECONDS), instant + horizon + PERIOD
    trains = list(dated_trains(source, base, instant - KEPT_SECONDS, until, whole=True))
    dispatcher.ledger, dispatcher.until = Ledger(dated_map(source, base, trains)), until


def successor(old: Dispatcher, horizon: int, source: RunningMap | None = None) -> Successor:
    """Goes on from the published plan, which must reflect every event. `source` is a new timetable."""
    last = old.published
    assert last is not None and last.applied == len(old.ledger)
    new = old.successor(source or old.source)
    same_days = _has_same_days(old.source, new.source)
    now = None if last.situation.now is None else old.map.day.epoch + last.situation.now
    if not same_days and (running := [name for name, run in last.runs.items() if 0 < run.passed < len(run.times)]):
        raise InputError(f"it is for other days, and train {running[0]} is still under way; give both maps a calendar")
    over = _long_over(old, last) if same_days else set(old.ledger.trains)
    if new.source.calendar:
        running_map, new.until = _next_stretch(old, new.source, now, horizon, over, is_new=source is not None)
    else:
        running_map = old.map if source is None else _new_day(old, source, now, same_days)
    dropped = list[str]()
    new.ledger = Ledger(running_map)
    for event in _carried(old, over, now):
        try:
            new.ledger.restore(event if source is None else _readmitted(event, new.ledger))
        except InputError as error:
            dropped.append(f"{event.id}: {error}")
    new.ledger.count_from(old.ledger.tally())
    new.follow(old, _translated(last, new, over))
    return Successor(new, dropped)


def _has_same_days(old: RunningMap, new: RunningMap) -> bool:
    if old.line != new.line:
        raise InputError(f"it is a map of line {new.line}, and not of {old.line}")
    if old.timezone != new.timezone:
        raise InputError(f"its time zone is {new.timezone}, and not {old.timezone}")
    return bool(old.calendar) == bool(new.calendar) and (bool(old.calendar) or old.service_date == new.service_date)


def _long_over(old: Dispatcher, last: Outcome) -> set[str]:
    """A train stays for as long as a connection or a turnaround can wait on it."""
    now = last.situation.now
    if now is None or old.source.calendar is None:
        return set()
    needed = {
        link.before[0]
        for link in last.situation.links
        if last.runs[link.before[0]].times[link.before[1]] + link.seconds > now
    }
    ends = {
        name: (last.runs[name].times if name in last.runs else own.timetable)[-1]
        for name, own in old.ledger.trains.items()
    }
    over = {name for name, end in ends.items() if end + KEPT_SECONDS < now and name not in needed}
    unstarted = (name for name, run in last.runs.items() if not run.passed)
    over.update(name for name in unstarted if old.ledger.trains[name].timetable[-1] + _NEVER_RAN < now)
    scopes = (event.scope() for event in last.situation.incidents.values())
    tied = [set(scope.trains) for scope in scopes if scope.ties_trains]
    return over.difference(*(trains for trains in tied if not trains <= over))


def _started(old: Dispatcher, now: int | None) -> list[Train]:
    """The map's trains that have left or should have. A new timetable comes too late for them."""
    assert old.published is not None
    runs, epoch = old.published.runs, old.map.day.epoch
    return [
        t
        for t in old.map.trains
        if now is not None and (epoch + span_of(t)[0] < now or (t.id in runs and runs[t.id].passed))
    ]


def _still_fitting(old: Dispatcher, source: RunningMap, trains: list[Train]) -> list[Train]:
    assert old.published is not None
    kept = []
    for train in trains:
        run = old.published.runs.get(train.id, Run())
        try:
            source.require_route(train)
            for station, track in zip(
                old.map.journeys[train.id].stations[run.first :], run.tracks[: (run.passed + 1) // 2], strict=False
            ):
                if all(own.id != track for own in source.station[station].tracks):
                    raise ValueError(f"train {train.id}: it has used track {track} at {station}, which is gone")
            kept.append(train)
        except ValueError as error:
            if run.passed < len(run.times):
                raise InputError(f"a train that has started does not fit it: {error}") from None
    return kept


def _next_stretch(
    old: Dispatcher, source: RunningMap, now: int | None, horizon: int, over: set[str], *, is_new: bool
) -> tuple[RunningMap, int]:
    if now is None:
        begin(fresh := Dispatcher(source, old.settings), None, horizon)
        return fresh.map, fresh.until or 0
    kept = [train for train in (_started(old, now) if is_new else old.map.trains) if train.id not in over]
    kept = _still_fitting(old, source, kept) if is_new else kept
    extras = (own.train.service_date for name, own in old.ledger.trains.items() if name not in over)
    base = min([first_day(source, now - KEPT_SECONDS), *filter(None, extras)])
    shift, until = (
        old.map.day.epoch - ServiceDay(base, source.timezone).epoch,
        max(old.until or 0, now + horizon + PERIOD),
    )
    coming, names = dated_trains(source, base, now if is_new else old.until or now, until), {train.id for train in kept}
    trains = [shifted(train, shift) for train in kept] + [train for train in coming if train.id not in names]
    return _checked(dated_map(source, base, trains)), until


def _new_day(old: Dispatcher, source: RunningMap, now: int | None, same_days: bool) -> RunningMap:
    kept = _still_fitting(old, source, _started(old, now)) if same_days else []
    names = {train.id for train in kept}
    coming = [
        t for t in source.trains if t.id not in names and (now is None or source.day.epoch + span_of(t)[0] >= now)
    ]
    if source.trains and not coming and not same_days:
        raise InputError(f"its day, {source.service_date}, is over")
    return _checked(with_trains(source, source.service_date, kept + coming, source.connections, source.turnarounds))


def _checked(running_map: RunningMap) -> RunningMap:
    """Without the ties that its trains, some old and some new, cannot have."""
    connections, turnarounds = (
        running_map.fitting(running_map.connections),
        running_map.fitting(running_map.turnarounds),
    )
    return with_trains(running_map, running_map.service_date, running_map.trains, connections, turnarounds)


def _carried(old: Dispatcher, over: set[str], now: int | None) -> Iterator[Event]:
    """What can still matter, with whole times, since the day that clock times count from may change."""
    carried: set[str] = set()
    for event in old.ledger.memorable():
        scope = event.scope()
        if not over.isdisjoint(scope.trains):
            continue
        if scope.period and now is not None and _has_ended(event.id, scope.period, old, now):
            continue
        if scope.event is not None and scope.event not in carried:
            continue
        carried.add(event.id)
        yield event.with_iso_times(old.map.day)


def _has_ended(event: str, period: Period, old: Dispatcher, now: int) -> bool:
    if old.source.calendar is None:
        return False
    end = old.ledger.revoked_at(event)
    if end is None and period.until:
        end = old.map.day.seconds(period.until)
    return end is not None and old.map.day.epoch + end + 12 * HOUR < now


def _readmitted(event: Event, ledger: Ledger) -> Event:
    earlier = event.scope().event
    if earlier is not None and earlier not in ledger:
        raise InputError(f"it revokes {earlier}")
    return event.admit(Admission(ledger.map, ledger.trains))


def _translated(last: Outcome, new: Dispatcher, over: set[str]) -> Outcome:
    """The plan as far as it is about the same trains, counted from the new map's day."""
    shift, old_routes, trains = (
        last.situation.map.day.epoch - new.map.day.epoch,
        last.situation.routes,
        new.ledger.trains,
    )

    def moved(runs: Runs) -> Runs:
        same = (
            name
            for name in runs
            if name not in over and name in trains and trains[name].stations == old_routes[name].stations
        )
        return {name: _on_tracks(new.map, trains[name], runs[name]).shifted(shift) for name in same}

    situation = new.situation(None if last.situation.now is None else last.situation.now + shift)
    overdue = {
        name: own for name, own in last.situation.holds.items() if any(h.rule == "overdue" for h in own.values())
    }
    situation = replace(situation, holds=situation.holds | overdue)
    return replace(last, situation=situation, runs=moved(last.runs), withdrawn=moved(last.withdrawn), graph_plan=None)


def _on_tracks(running_map: RunningMap, whole: Journey, run: Run) -> Run:
    """A track that the new map lacks, or that no longer fits, gives way to the first that does."""
    fitting = (running_map.fitting_tracks(whole.train, call) for call in whole.calls[run.first :])
    tracks = [
        track if track in own or 2 * n < run.passed else own[0]
        for n, (track, own) in enumerate(zip(run.tracks, fitting, strict=False))
    ]
    return replace(run, tracks=tracks)
