"""A planning result in a few lines."""

from collections.abc import Callable, Iterator
from typing import Any

from models.planning.result import Kind, PlanningResult
from models.railway.map.clock import duration_text

Details = dict[str, Any]


def summary(result: PlanningResult) -> Iterator[str]:
    if result.status == "unknown":
        yield "no timetable was found in time, and none was proved impossible; raise --time-limit"
    elif result.status == "infeasible":
        yield "infeasible; these cannot all be met:"
        for requirement in result.clash:
            yield f"  - {requirement}"
        for train in result.details.get("blocked", []):
            yield from _ways_out(train)
    else:
        yield from _DETAILS[result.kind](result.details)
        yield f"{result.objective} {result.unit} ({_proof(result)}; {result.seconds:.1f} s)"


def _proof(result: PlanningResult) -> str:
    if result.status == "optimal":
        return "optimal"
    if result.gap is None:
        return f"feasible; bound {result.bound}"
    return f"feasible; bound {result.bound}, gap {result.gap:.2%}"


def _ways_out(train: Details) -> Iterator[str]:
    if train["stuck_at"] is None:
        return
    yield f"{train['id']} cannot get away from {train['stuck_at']}."
    if train["slack_needed"] is not None:
        yield f"  It would fit if it could lose {duration_text(train['slack_needed'])}."
    if train["nearest_departure"] is not None:
        yield f"  It would fit if it left at {train['nearest_departure']}."


def _off_timetable(details: Details) -> Iterator[str]:
    late = details["off_timetable"]
    if late:
        yield f"{len(late)} of the map's trains cannot run as timetabled; the new ones keep clear of them either way."


def _periodic(details: Details) -> Iterator[str]:
    for service in details["services"]:
        line = f"{service['id']}: takes {duration_text(service['journey_time'])}"
        if service["frequency"]:
            line += " every " + ", then ".join(map(duration_text, service["frequency"]))
        stops = [f"{station} {duration_text(wait)}" for station, wait in service["technical_stops"].items()]
        yield f"{line}; technical stops: {', '.join(stops) or 'none'}"


def _insert(details: Details) -> Iterator[str]:
    yield from _off_timetable(details)
    for train in details["added"]:
        yield f"{train['id']}: {train['departure']} to {train['arrival']}, losing {duration_text(train['lost'])}"


def _capacity(details: Details) -> Iterator[str]:
    yield from _off_timetable(details)
    for name in details.get("never_stopped", []):
        yield f"Trains like {name} lose time by stopping, so only paths with no unplanned stop are counted."
    yield "added: " + ", ".join(f"{count} like {name}" for name, count in details["added"].items())
    yield "bottlenecks:"
    for stretch in details["bottlenecks"]:
        yield f"  {', '.join(stretch['sections'])}: room for {stretch['room']}"


def _profit(details: Details) -> Iterator[str]:
    if details["dropped"]:
        yield "dropped: " + ", ".join(details["dropped"])


def _freight(details: Details) -> Iterator[str]:
    if "allocation" in details:
        freights = details["allocation"]["freights"]
        cost = details["allocation"]["objective"]
        carried = [freight for freight in freights if freight["train"] is not None]
        yield f"{len(carried)} of {len(freights)} freights are carried; the allocation costs {cost}"


def _jobshop(details: Details) -> Iterator[str]:
    for ring in details["rings"]:
        if len(ring["trains"]) > 2:
            trains = ", ".join(ring["trains"])
            yield f"{trains} move round a ring together at minute {ring['minute']}; --no-rotation forbids that"


def _cyclic(details: Details) -> Iterator[str]:
    yield f"{details['trains']} trains a day"


_DETAILS: dict[Kind, Callable[[Details], Iterator[str]]] = {
    "periodic": _periodic,
    "insert": _insert,
    "capacity": _capacity,
    "profit": _profit,
    "freight": _freight,
    "jobshop": _jobshop,
    "cyclic": _cyclic,
}
