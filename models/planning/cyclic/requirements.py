"""All that an infeasible cyclic request can be blamed on."""

from typing import Literal, NamedTuple

from models.planning.cyclic.request import CyclicRequest
from models.planning.fields import window_text
from models.railway.map.clock import clock_text, duration_text

Rule = Literal["runs", "offset", "connection", "band", "priority", "order"]


class Requirement(NamedTuple):
    """A rule that can be given up. Its subject is a service, the number of a connection, or the start of a cycle."""

    rule: Rule
    subject: str | int
    text: str


def requirements(request: CyclicRequest) -> list[Requirement]:
    needs = []
    for service in request.services:
        text = f"{service.id} runs every {duration_text(request.cycle)}, within its running and dwell times"
        needs.append(Requirement("runs", service.id, text))
    for service in request.services:
        if service.offset:
            first, last = map(duration_text, service.offset)
            needs.append(Requirement("offset", service.id, f"{service.id} leaves {first} to {last} into the cycle"))
    for number, wanted in enumerate(request.connections):
        span = f"{duration_text(wanted.min)} to {duration_text(wanted.max)}"
        text = f"{wanted.to} leaves {wanted.station} {span} after {wanted.from_} arrives"
        needs.append(Requirement("connection", number, text))
    for start in request.starts:
        if request.wanted(start):
            text = f"the cycle from {clock_text(start)} has the trains of its band"
            if request.day.maintenance:
                text += f", clear of the maintenance {window_text(request.day.maintenance)}"
            needs.append(Requirement("band", start, text))
    needs.append(Requirement("priority", "", "no train is overtaken by one of lower priority"))
    if request.order == "fixed":
        needs.append(Requirement("order", "", "trains leave in the order listed"))
    return needs
