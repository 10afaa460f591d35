"""The most profitable timetable."""

from models.errors import InputError
from models.planning.clash import smallest_clash
from models.planning.maps import origin, plain_station, running_map, timed, with_tracks
from models.planning.pathing.best import Best
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Timings, running
from models.planning.pathing.search import search
from models.planning.profit import space_time
from models.planning.profit.checker import faults
from models.planning.profit.network import Network
from models.planning.profit.priced import solve_priced
from models.planning.profit.request import Method, ProfitRequest, ProfitTrain
from models.planning.result import PlanningResult
from models.railway.map.clock import clock_text, duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train
from models.solvers.limits import Limits, SolverName

# The most that a map's train can weigh.
_HEAVIEST = 10**6


def plan(
    request: ProfitRequest, limits: Limits, method: Method = "auto", solver: SolverName = "highs"
) -> PlanningResult:
    if method == "auto":
        method = "sweep" if request.headway is None else "either-or"
    if method == "sweep" and request.headway is not None:
        raise InputError("the sweep lets one train into a section at a time; with a headway, use either-or")
    network = Network(request)
    result = PlanningResult(kind="profit", unit="profit", method=method, details={"binaries": _binaries(network)})
    best = Best(network.rules, network.paths)
    clashing = _solve(network, best, limits, method, solver)
    if best.timings is None:
        if not best.proved:
            return result
        clashing = clashing or smallest_clash(list(best.paths), best.is_feasible, limits)
        return result.infeasible(_requirement(request, train) for train in request.trains if train.id in clashing)
    result.details["dropped"] = [name for name, timing in best.timings.items() if timing is None]
    full = network.full_profit
    result = result.found(_as_map(request, network, best.timings), full - best.cost, full - best.bound)
    return result.checked(faults(request, result))


def _binaries(network: Network) -> dict[str, int]:
    either_or = PathModel(network.rules, network.paths)
    either_or.separate_all()
    return space_time.binaries(network) | {"either-or": either_or.decisions}


def _solve(network: Network, best: Best, limits: Limits, method: Method, solver: SolverName) -> list[str]:
    """Improves `best`. Returns the trains that clash, if the method finds that out."""
    if method in ("basic", "extended"):
        space_time.SpaceTime(network, extended=method == "extended").solve(best, limits, solver)
        return []
    if method == "sweep":
        solve_priced(network, best, limits)
    if best.proved:
        return []
    return search(best, limits)


def _requirement(request: ProfitRequest, train: ProfitTrain) -> str:
    return (
        f"{train.id} runs from {train.from_} to {train.to}, leaving no sooner than {clock_text(train.earliest)} "
        f"and never more than {duration_text(request.window_of(train))} late"
    )


def _as_map(request: ProfitRequest, network: Network, timings: Timings) -> RunningMap:
    seconds = {name: [time * request.step for time in timing.times] for name, timing in running(timings).items()}
    placed, needed = with_tracks(request.routes, seconds)
    trains = [
        timed(_pattern(request, train), train.id, placed[train.id]) for train in request.trains if train.id in placed
    ]
    stations = [plain_station(name, max(2, needed.get(name, 0))) for name in request.stations]
    return running_map(request, stations, network.sections(request.headway), trains)


def _pattern(request: ProfitRequest, train: ProfitTrain) -> Train:
    first, *rest = request.routes[train.id]
    calls = [origin(first)]
    for station, run in zip(rest, train.runs, strict=True):
        dwell = train.stops.get(station, 0)
        calls.append(Call(station=station, run=run, dwell=dwell, stop=dwell > 0))
    return Train(id=train.id, weight=min(_HEAVIEST, train.late_cost * len(rest)), calls=calls)
