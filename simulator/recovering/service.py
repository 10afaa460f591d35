"""Judges a day by its last plan alone, so it does not matter who turned or cancelled which train."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan, PlannedTrain
from models.recovery.demand import Demand
from simulator.recovering.results import Choice, RecoveryResults, Service
from simulator.recovering.setup import Recovering
from simulator.results import PUNCTUAL_SECONDS

_STRANDED_SECONDS = 600


class _Trip(NamedTuple):
    """One unit's way from the start of a train to its end."""

    origin: str
    leaves: int
    destination: str
    arrives: int


def judge_day(
    running_map: RunningMap, recovering: Recovering, choices: list[Choice], plans: Mapping[str, Plan]
) -> RecoveryResults:
    """`plans` has how the trains ran under each dispatcher."""
    ends = [running_map.day.seconds(choice.time) for choice in choices]
    if recovering.block:
        ends = [recovering.block.until]
    since = max(ends, default=None)
    services = {name: service_of(running_map, plan, since, recovering.demand) for name, plan in plans.items()}
    return RecoveryResults(choices=choices, services=services)


def service_of(running_map: RunningMap, plan: Plan, reopens: int | None, demand: Demand | None = None) -> Service:
    """`reopens` is the earliest time at which the line could be back on its timetable, if it ever left it."""
    # These load numpy and the reports, which a day without a blockage does not need.
    from models.recovery.passengers import passenger_minutes
    from models.reports.day import planned_day

    day = planned_day(running_map, plan, None)
    runs = day.revision.runs
    journeys = {train.id: _with_its_stops(day.situation.journeys[train.id], train) for train in plan.trains}
    carrying = {name: journey for name, journey in journeys.items() if running_map.has_passengers(journey)}
    timetabled = [journey for journey in running_map.journeys.values() if running_map.has_passengers(journey)]
    ran = [_trip(journey, runs[name].times) for name, journey in carrying.items()]
    meant = [_trip(journey, journey.timetable) for journey in timetabled]
    back = None if reopens is None else back_to_timetable(running_map, plan, reopens)
    return Service(
        passenger_minutes=round(passenger_minutes(replace(day.situation, journeys=journeys), runs, demand), 1),
        cancelled=_cancelled(running_map, plan),
        part_cancelled=list(dict.fromkeys(own.of or own.id for own in plan.trains if _is_a_part(running_map, own))),
        extra_trains=[name for name, journey in carrying.items() if (journey.of or name) not in running_map.journeys],
        stranded=[name for name, journey in carrying.items() if _is_stranded(journey, runs[name].times)],
        out_of_place=_out_of_place(ran, meant),
        units_from_nowhere=_units_from_nowhere(running_map, ran, meant),
        back_to_timetable=None if back is None else running_map.day.iso(back),
    )


def back_to_timetable(running_map: RunningMap, plan: Plan, reopens: int) -> int:
    """The first moment at which no passenger train is late, and none is changed from then on."""
    seconds = running_map.day.seconds
    back = max([reopens, *_ends_of_changes(running_map, plan)])
    late = []
    for train in plan.trains:
        whole = running_map.journeys.get(train.id)
        if whole and train.delay > PUNCTUAL_SECONDS and running_map.has_passengers(whole):
            late.append((whole.timetable[1], seconds(train.calls[-1].arrival)))
    for due_out, ends in sorted(late):
        if due_out < back:
            back = max(back, ends)
    return back


def ends_short(running_map: RunningMap, train: PlannedTrain) -> bool:
    whole = running_map.journeys.get(train.of or train.id)
    return whole is not None and train.calls[-1].station != whole.stations[-1]


def _is_a_part(running_map: RunningMap, train: PlannedTrain) -> bool:
    return bool(train.skipped) or ends_short(running_map, train)


def _cancelled(running_map: RunningMap, plan: Plan) -> list[str]:
    running = {train.of or train.id for train in plan.trains}
    return [name for name in running_map.journeys if name not in running]


def _ends_of_changes(running_map: RunningMap, plan: Plan) -> Iterator[int]:
    for name in _cancelled(running_map, plan):
        yield running_map.journeys[name].timetable[-2]
    for train in plan.trains:
        has_other_stops = any(call.stop is not None for call in train.calls)
        if train.id not in running_map.journeys or has_other_stops or _is_a_part(running_map, train):
            yield running_map.day.seconds(train.calls[-1].arrival)


def _with_its_stops(journey: Journey, train: PlannedTrain) -> Journey:
    """The plan says where a train stops against its timetable, and where an extra train does at all."""
    calls = list(journey.train.calls)
    for index, call in enumerate(train.calls, journey.first):
        if call.stop:
            calls[index] = calls[index].model_copy(update={"stop": True})
    return replace(journey, train=journey.train.model_copy(update={"calls": calls}))


def _is_stranded(journey: Journey, times: Sequence[int]) -> bool:
    entries = range(1, len(times) - 1, 2)
    return any(times[move + 1] - times[move] - journey.least[move] > _STRANDED_SECONDS for move in entries)


def _trip(journey: Journey, times: Sequence[int]) -> _Trip:
    return _Trip(journey.stations[0], times[1], journey.stations[-1], times[-2])


def _out_of_place(ran: list[_Trip], meant: list[_Trip]) -> dict[str, int]:
    surplus = _gains(ran)
    surplus.subtract(_gains(meant))
    return {station: units for station, units in surplus.items() if units}


def _gains(trips: list[_Trip]) -> Counter[str]:
    gains = Counter(trip.destination for trip in trips)
    gains.subtract(trip.origin for trip in trips)
    return gains


def _units_from_nowhere(running_map: RunningMap, ran: list[_Trip], meant: list[_Trip]) -> int | None:
    """With turnarounds, a train waits for its unit anyway."""
    if running_map.turnarounds:
        return None
    return (_needed_at_dawn(running_map, ran) - _needed_at_dawn(running_map, meant)).total()


def _needed_at_dawn(running_map: RunningMap, trips: list[_Trip]) -> Counter[str]:
    """At each station: the most by which its departures get ahead of the units that have come in and turned."""
    changes = defaultdict(list)
    for trip in trips:
        turning = running_map.station[trip.destination].turning_seconds
        if turning is None:
            turning = running_map.turning_seconds
        changes[trip.origin].append((trip.leaves, 1))
        changes[trip.destination].append((trip.arrives + turning, -1))
    needed = Counter[str]()
    for station, own in changes.items():
        needed[station] = max(accumulate((change for _, change in sorted(own)), initial=0))
    return needed
