"""A planning result in a few lines."""

from collections.abc import Iterator
from typing import Any

from models.planning.result import PlanningResult
from models.railway.map.clock import duration_text


def summary(result: PlanningResult) -> Iterator[str]:
    if result.status == "unknown":
        yield "no timetable was found in time, and none was proved impossible; raise --time-limit"
    elif result.status == "infeasible":
        yield "infeasible; these cannot all be met:"
        yield from (f"  - {requirement}" for requirement in result.clash)
        yield from (line for train in result.details.get("blocked", []) for line in _ways_out(train))
    else:
        yield from _details(result.kind, result.details)
        gap = "" if result.gap is None else f", gap {result.gap:.2%}"
        proof = "optimal" if result.status == "optimal" else f"feasible; bound {result.bound}{gap}"
        yield f"{result.objective} {result.unit} ({proof}; {result.seconds:.1f} s)"


def _ways_out(train: dict[str, Any]) -> Iterator[str]:
    if train["stuck_at"] is not None:
        yield f"{train['id']} cannot get away from {train['stuck_at']}."
        if train["slack_needed"] is not None:
            yield f"  It would fit if it could lose {duration_text(train['slack_needed'])}."
        if train["nearest_departure"] is not None:
            yield f"  It would fit if it left at {train['nearest_departure']}."


def _details(kind: str, details: dict[str, Any]) -> Iterator[str]:
    if late := details.get("off_timetable"):
        yield f"{len(late)} of the map's trains cannot run as timetabled; the new ones keep clear of them either way."
    if kind == "periodic":
        for own in details["services"]:
            stops = ", ".join(f"{station} {duration_text(wait)}" for station, wait in own["technical_stops"].items())
            every = f" every {', then '.join(map(duration_text, own['frequency']))}" if own["frequency"] else ""
            yield f"{own['id']}: takes {duration_text(own['journey_time'])}{every}; technical stops: {stops or 'none'}"
    elif kind == "insert":
        for own in details["added"]:
            yield f"{own['id']}: {own['departure']} to {own['arrival']}, losing {duration_text(own['lost'])}"
    elif kind == "capacity":
        yield "added: " + ", ".join(f"{count} like {name}" for name, count in details["added"].items())
        yield "bottlenecks:"
        yield from (f"  {', '.join(own['sections'])}: room for {own['room']}" for own in details["bottlenecks"])
    elif kind == "profit" and details["dropped"]:
        yield "dropped: " + ", ".join(details["dropped"])
    elif kind == "freight" and "allocation" in details:
        freights, cost = details["allocation"]["freights"], details["allocation"]["objective"]
        carried = sum(own["train"] is not None for own in freights)
        yield f"{carried} of {len(freights)} freights are carried; the allocation costs {cost}"
    elif kind == "jobshop":
        for ring in details["rings"]:
            if len(ring["trains"]) > 2:
                trains = ", ".join(ring["trains"])
                yield f"{trains} move round a ring together at minute {ring['minute']}; --no-rotation forbids that"
    elif kind == "cyclic":
        yield f"{details['trains']} trains a day"
