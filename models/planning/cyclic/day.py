"""Rolls a cycle out to a day."""

from collections import Counter
from collections.abc import Iterator

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.errors import NoPlanError
from models.planning.cyclic.request import CyclicConnection, CyclicRequest
from models.planning.maps import running_map, timed
from models.planning.pathing.path import Timing
from models.railway.map.running_map import RunningMap
from models.railway.map.ties import Connection
from models.solvers import cpsat
from models.solvers.limits import Limits

# A service, and the number of a cycle of the day from 0.
Run = tuple[str, int]

_CHOOSING_SECONDS = 1


def train_name(run: Run) -> str:
    return f"{run[0]}-{run[1] + 1}"


def roll_out(request: CyclicRequest, timings: dict[str, Timing], limits: Limits) -> RunningMap:
    runs, network = _choose(request, timings, limits), request.network
    trains = [timed(request.patterns[s], train_name((s, n)), timings[s], n * request.cycle) for s, n in runs]
    connections = [
        Connection(from_=train_name(feeder), to=train_name(onward), station=wanted.station, seconds=wanted.min)
        for wanted, feeder, onward in _connections(request, timings)
        if feeder in runs and onward in runs
    ]
    return running_map(request, network.stations, network.sections, trains, network.clearance, connections)


def service_frequency(day: RunningMap) -> dict[str, int]:
    """How many trains serve each station: those that stop, start or end there."""
    served = Counter(c.station for t in day.trains for c in t.calls if c.stop or c is t.calls[0] or c is t.calls[-1])
    return {station.id: served[station.id] for station in day.stations}


def _fits(request: CyclicRequest, timing: Timing, number: int) -> bool:
    times, gap = [time + number * request.cycle for time in timing.times], request.day.maintenance
    return times[1] < request.day.hours[1] and (gap is None or times[-1] <= gap[0] or times[0] >= gap[1])


def _connections(request: CyclicRequest, timings: dict[str, Timing]) -> Iterator[tuple[CyclicConnection, Run, Run]]:
    def move(service: str, station: str) -> int:
        return 2 * [call.station for call in request.patterns[service].calls].index(station)

    for wanted in request.connections:
        arrives = timings[wanted.from_].times[move(wanted.from_, wanted.station)]
        leaves = timings[wanted.to].times[move(wanted.to, wanted.station) + 1]
        later = -((leaves - arrives - wanted.min) // request.cycle)
        yield from ((wanted, (wanted.from_, n), (wanted.to, n + later)) for n in range(len(request.starts)))


def _choose(request: CyclicRequest, timings: dict[str, Timing], limits: Limits) -> list[Run]:
    """Off-peak, keeps the trains that leave no station unserved, then connections, then those of high priority."""
    model = CpModel()
    numbers = range(len(request.starts))
    runs = {(s, n): model.new_bool_var("") for n in numbers for s in timings if _fits(request, timings[s], n)}
    served: list[IntVar] = []
    for number, start in enumerate(request.starts):
        own = [(service, runs[service.id, number]) for service in request.services if (service.id, number) in runs]
        wanted = request.wanted(start)
        model.add_bool_and([run for service, run in own if service.always or service.group not in wanted])
        for group, count in wanted.items():
            model.add(sum(run for service, run in own if service.group == group) == count)
        for station in request.network.station:
            served.append(model.new_bool_var(""))
            stopping = [
                run for s, run in own if any(c.stop and c.station == station for c in request.patterns[s.id].calls)
            ]
            model.add_bool_or([~served[-1], *stopping])
    kept = [_both(model, runs[a], runs[b]) for _, a, b in _connections(request, timings) if a in runs and b in runs]
    rank = {s.id: sum(s.priority > other.priority for other in request.services) for s in request.services}
    ranks, most = LinearExpr.sum([rank[name] * run for (name, _), run in runs.items()]), len(rank) ** 2
    model.minimize(-(most * (len(request.connections) + 1) * sum(served) + most * sum(kept) + ranks))
    answer = cpsat.solve(model, Limits.of(_CHOOSING_SECONDS, 1, limits.seed))
    if answer.values is None:
        raise NoPlanError("the cycle was planned, but no choice of trains for the day was found in time")
    return [run for run, chosen in runs.items() if answer[chosen]]


def _both(model: CpModel, one: IntVar, other: IntVar) -> IntVar:
    both = model.new_bool_var("")
    model.add_bool_and([one, other]).only_enforce_if(both)
    return both
