"""Which requirements of a periodic request cannot be met together."""

from dataclasses import replace
from typing import NamedTuple

from models.planning.clash import smallest_clash
from models.planning.fields import window_text
from models.planning.pathing.patterns import path_of, rules_of, shortest_journey
from models.planning.periodic.model import SHARED, PeriodicModel, Series
from models.planning.periodic.request import Frequency, PeriodicRequest, PeriodicService
from models.railway.map.clock import DAY, duration_text
from models.railway.map.running_map import RunningMap
from models.solvers import cpsat
from models.solvers.limits import Limits

_ONE_TRAIN = Frequency(in_turn=["1 s"])


class Requirement(NamedTuple):
    rule: str
    service: str = ""


def requirements(request: PeriodicRequest) -> list[Requirement]:
    rules = ("runs", "repeats", "window", "slack")
    return [
        *(Requirement(rule, service.id) for rule in rules for service in request.services),
        *(Requirement(rule) for rule in ("reception", "expedition")),
    ]


def series_of(request: PeriodicRequest, kept: list[Requirement]) -> list[Series]:
    """A window or a slack that is not kept is widened by a day. A service that need not repeat has one train."""
    series = []
    for service in request.services:
        if Requirement("runs", service.id) not in kept:
            continue
        pattern, (first, last) = request.patterns[service.id], service.first_departure
        window = (first, last) if Requirement("window", service.id) in kept else (0, last + DAY)
        slack = _slack(request, service) + (0 if Requirement("slack", service.id) in kept else DAY)
        own = Series(
            service,
            path_of(pattern, request.network, window, slack),
            service.frequency or request.frequency or _ONE_TRAIN,
            service.id if service.frequency else SHARED,
        )
        repeats = Requirement("repeats", service.id) in kept
        series.append(own if repeats else replace(own, service=service.model_copy(update={"trains": 1})))
    return series


def clash(request: PeriodicRequest, limits: Limits) -> list[str]:
    def is_feasible(kept: list[Requirement], limits: Limits) -> bool | None:
        model = PeriodicModel(rules_of(_network(request, kept)), series_of(request, kept))
        return cpsat.solve(model.model, limits).feasible

    found = smallest_clash(requirements(request), is_feasible, limits)
    services = [service for service in request.services if Requirement("runs", service.id) in found]
    texts = [text for service in services for text in _texts(request, service, found)]
    return texts + [f"the {need.rule} times are kept" for need in found if not need.service]


def _slack(request: PeriodicRequest, service: PeriodicService) -> int:
    return request.slack_of(service).of(shortest_journey(request.patterns[service.id]))


def _network(request: PeriodicRequest, kept: list[Requirement]) -> RunningMap:
    waived = {rule: 0 for rule in ("reception", "expedition") if Requirement(rule) not in kept}
    stations = [station.model_copy(update=waived) for station in request.network.stations]
    return request.network.model_copy(update={"stations": stations})


def _texts(request: PeriodicRequest, service: PeriodicService, found: list[Requirement]) -> list[str]:
    texts = {
        "repeats": f"{service.id} has {service.trains} trains, {service.frequency or request.frequency}",
        "window": f"{service.id} first leaves {window_text(service.first_departure)}",
        "slack": f"{service.id} loses at most {duration_text(_slack(request, service))} on its way",
    }
    own = [text for rule, text in texts.items() if Requirement(rule, service.id) in found]
    return own or [f"{service.id} runs from {service.from_} to {service.to}"]
