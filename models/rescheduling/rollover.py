"""Moving a line's state on to another map: the next stretch of its calendar, or a new timetable.

Instants here are seconds since 1970, since the day from which a map counts can change.
"""

from dataclasses import dataclass, replace
from itertools import islice, pairwise

from models.errors import InputError
from models.railway.map.clock import DAY, HOUR, ServiceDay
from models.railway.map.days import dated_map, dated_trains, first_day, shifted, span_of, with_trains
from models.railway.map.journey import Journey, Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.state.last_plan import LastPlan
from models.railway.state.ledger import Ledger
from models.rescheduling.carrying import KEPT_SECONDS, carried_events, long_over, readmitted
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

# A calendar's map moves on this often.
PERIOD = HOUR


@dataclass(frozen=True)
class Successor:
    """The state of a line on its next map."""

    dispatcher: Dispatcher
    # The events that the new timetable has no place for, each with the reason.
    dropped: list[str]


def begin(dispatcher: Dispatcher, instant: int | None, horizon: int) -> None:
    """Gives a new dispatcher the first stretch of its calendar: around an instant, or else from the first train on."""
    source = dispatcher.source
    if source.calendar is None:
        return
    if instant is None:
        instant = _first_departure(source)
    since = instant - KEPT_SECONDS
    until = instant + horizon + PERIOD
    base = first_day(source, since)
    trains = list(dated_trains(source, base, since, until, whole=True))
    dispatcher.ledger = Ledger(dated_map(source, base, trains))
    dispatcher.until = until


def successor(old: Dispatcher, horizon: int, source: RunningMap | None = None) -> Successor:
    """Goes on from the published plan, which must reflect every event. `source` is a new timetable."""
    last = old.published
    assert last is not None and last.applied == len(old.ledger)
    new = old.successor(source or old.source)
    now = None if last.situation.now is None else old.map.day.epoch + last.situation.now
    same_days = _has_same_days(old.source, new.source)
    if same_days:
        over = long_over(old, last)
    else:
        _require_nothing_under_way(last)
        over = set(old.ledger.trains)

    if new.source.calendar:
        running_map, new.until = _next_stretch(old, new.source, now, horizon, over, is_new=source is not None)
    elif source is None:
        running_map = old.map
    else:
        running_map = _new_day(old, source, now, same_days)

    new.ledger = Ledger(running_map)
    dropped = []
    for event in carried_events(old, over, now):
        try:
            new.ledger.restore(event if source is None else readmitted(event, new.ledger))
        except InputError as error:
            dropped.append(f"{event.id}: {error}")
    new.ledger.count_from(old.ledger.tally())
    new.follow(old, _translated(last, new, over))
    return Successor(new, dropped)


def _first_departure(source: RunningMap) -> int:
    within_a_year = dated_trains(source, source.service_date, 0, source.day.epoch + 366 * DAY)
    # They come day by day, but within a day as the map lists them.
    earliest = islice(within_a_year, 2 * len(source.trains))
    return source.day.epoch + min(map(_start_of, earliest), default=0)


def _start_of(train: Train) -> int:
    start, _ = span_of(train)
    return start


def _has_same_days(old: RunningMap, new: RunningMap) -> bool:
    if old.line != new.line:
        raise InputError(f"it is a map of line {new.line}, and not of {old.line}")
    if old.timezone != new.timezone:
        raise InputError(f"its time zone is {new.timezone}, and not {old.timezone}")
    if old.calendar or new.calendar:
        return bool(old.calendar and new.calendar)
    return old.service_date == new.service_date


def _require_nothing_under_way(last: Outcome) -> None:
    for name, run in last.runs.items():
        if 0 < run.passed < len(run.times):
            raise InputError(f"it is for other days, and train {name} is still under way; give both maps a calendar")


def _started(old: Dispatcher, now: int | None) -> list[Train]:
    """The map's trains that have left or should have. A new timetable comes too late for them."""
    assert old.published is not None
    if now is None:
        return []
    moved = {name for name, run in old.published.runs.items() if run.passed}
    return [train for train in old.map.trains if train.id in moved or old.map.day.epoch + _start_of(train) < now]


def _still_fitting(old: Dispatcher, source: RunningMap, trains: list[Train]) -> list[Train]:
    """A finished train that does not fit the new network is left out. One under way raises InputError."""
    assert old.published is not None
    kept = []
    for train in trains:
        run = old.published.runs.get(train.id, Run())
        try:
            source.require_route(train)
            _require_used_tracks(source, train, run)
        except ValueError as error:
            if run.passed < len(run.times):
                raise InputError(f"a train that has started does not fit it: {error}") from None
        else:
            kept.append(train)
    return kept


def _require_used_tracks(source: RunningMap, train: Train, run: Run) -> None:
    used = run.tracks[: (run.passed + 1) // 2]
    for call, track in zip(train.calls[run.first :], used, strict=False):
        if not source.station[call.station].has_track(track):
            raise ValueError(f"train {train.id}: it has used track {track} at {call.station}, which is gone")


def _next_stretch(
    old: Dispatcher, source: RunningMap, now: int | None, horizon: int, over: set[str], *, is_new: bool
) -> tuple[RunningMap, int]:
    """The map, and the instant until which it has every train. `is_new` says that the timetable is another."""
    if now is None:
        fresh = Dispatcher(source, old.settings)
        begin(fresh, None, horizon)
        return fresh.map, fresh.until or 0
    if is_new:
        kept = _still_fitting(old, source, [train for train in _started(old, now) if train.id not in over])
        since = now
    else:
        kept = [train for train in old.map.trains if train.id not in over]
        since = old.until or now
    until = max(old.until or 0, now + horizon + PERIOD)

    kept_days = (own.train.service_date for name, own in old.ledger.trains.items() if name not in over)
    base = min([first_day(source, now - KEPT_SECONDS), *(day for day in kept_days if day)])
    shift = old.map.day.epoch - ServiceDay(base, source.timezone).epoch
    names = {train.id for train in kept}
    trains = [shifted(train, shift) for train in kept]
    trains += [train for train in dated_trains(source, base, since, until) if train.id not in names]
    return _with_fitting_ties(dated_map(source, base, trains)), until


def _new_day(old: Dispatcher, source: RunningMap, now: int | None, same_days: bool) -> RunningMap:
    kept = _still_fitting(old, source, _started(old, now)) if same_days else []
    names = {train.id for train in kept}
    coming = [train for train in source.trains if train.id not in names]
    if now is not None:
        coming = [train for train in coming if source.day.epoch + _start_of(train) >= now]
    if source.trains and not coming and not same_days:
        raise InputError(f"its day, {source.service_date}, is over")
    running_map = with_trains(source, source.service_date, kept + coming, source.connections, source.turnarounds)
    return _with_fitting_ties(running_map)


def _with_fitting_ties(running_map: RunningMap) -> RunningMap:
    """Without the ties that its trains, some old and some new, cannot have."""
    connections = running_map.fitting(running_map.connections)
    turnarounds = running_map.fitting(running_map.turnarounds)
    return with_trains(running_map, running_map.service_date, running_map.trains, connections, turnarounds)


def _translated(last: Outcome, new: Dispatcher, over: set[str]) -> Outcome:
    """The plan as far as it is about the same trains, counted from the new map's day."""
    before = last.situation
    shift = before.map.day.epoch - new.map.day.epoch

    def moved(runs: Runs) -> Runs:
        same = {}
        for name, run in runs.items():
            whole = new.ledger.trains.get(name)
            if name not in over and whole and whole.stations == before.routes[name].stations:
                same[name] = _on_tracks(new.map, whole, run).shifted(shift)
        return same

    new.ledger.reroute(LastPlan(last.runs, last.withdrawn).diversions)
    carried = LastPlan(moved(last.runs), moved(last.withdrawn), rules=before.rules, is_being_read=True)
    situation = new.situation(None if before.now is None else before.now + shift, carried)
    overdue = {name: own for name, own in before.holds.items() if any(hold.rule == "overdue" for hold in own.values())}
    situation = replace(situation, holds=situation.holds | overdue)
    return replace(
        last, situation=situation, runs=carried.runs, withdrawn=carried.withdrawn, graph_plan=None, advised={}
    )


def _on_tracks(running_map: RunningMap, whole: Journey, run: Run) -> Run:
    """A track that the new map lacks, or that no longer fits, gives way to the first that does."""
    tracks = []
    for index, (track, call) in enumerate(zip(run.tracks, whole.calls[run.first :], strict=False)):
        fitting = running_map.fitting_tracks(whole.train, call)
        has_arrived = 2 * index < run.passed
        tracks.append(track if has_arrived or track in fitting else fitting[0])
    stations = whole.stations[run.first :]
    sections = [running_map.between[leg] for leg in pairwise(stations)]
    roads = {
        call: road
        for call, road in run.roads.items()
        if road in sections[call].roads and road != sections[call].usual_road(stations[call])
    }
    return replace(run, tracks=tracks, roads=roads)
