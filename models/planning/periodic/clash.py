"""Which requirements of a periodic request cannot be met together."""

from typing import NamedTuple

from models.planning.clash import smallest_clash
from models.planning.fields import window_text
from models.planning.pathing.patterns import path_of, rules_of
from models.planning.periodic.model import SHARED, PeriodicModel, Series
from models.planning.periodic.request import Frequency, PeriodicRequest, PeriodicService
from models.railway.map.clock import DAY, duration_text
from models.railway.map.running_map import RunningMap
from models.solvers import cpsat
from models.solvers.limits import Limits

_SERVICE_RULES = ("runs", "repeats", "window", "slack")
_STATION_RULES = ("reception", "expedition")
# For a service of one train, which needs no frequency.
_ANY_FREQUENCY = Frequency(in_turn=["1 s"])


class Requirement(NamedTuple):
    """A rule that can be given up: for one service or, with none named, at all stations."""

    rule: str
    service: str = ""


def requirements(request: PeriodicRequest) -> list[Requirement]:
    of_services = [Requirement(rule, service.id) for rule in _SERVICE_RULES for service in request.services]
    return of_services + [Requirement(rule) for rule in _STATION_RULES]


def series_of(request: PeriodicRequest, kept: list[Requirement]) -> list[Series]:
    """The services as the model sees them, if only these requirements hold."""
    return [_series(request, service, kept) for service in request.services if Requirement("runs", service.id) in kept]


def clash(request: PeriodicRequest, limits: Limits) -> list[str]:
    """In words. The request must be infeasible."""

    def is_feasible(kept: list[Requirement], limits: Limits) -> bool | None:
        model = PeriodicModel(rules_of(_network(request, kept)), series_of(request, kept))
        return cpsat.solve(model.model, limits).feasible

    found = smallest_clash(requirements(request), is_feasible, limits)
    services = [service for service in request.services if Requirement("runs", service.id) in found]
    texts = [text for service in services for text in _texts(request, service, found)]
    return texts + [f"the {need.rule} times are kept" for need in found if not need.service]


def _series(request: PeriodicRequest, service: PeriodicService, kept: list[Requirement]) -> Series:
    """A window or a slack that is not kept is widened by a day. A service that need not repeat has one train."""
    opens, closes = service.first_departure
    if Requirement("window", service.id) not in kept:
        opens = 0
        closes += DAY
    slack = request.slack_of(service)
    if Requirement("slack", service.id) not in kept:
        slack += DAY
    if Requirement("repeats", service.id) not in kept:
        service = service.model_copy(update={"trains": 1})
    path = path_of(request.patterns[service.id], request.network, (opens, closes), slack)
    if service.frequency:
        return Series(service, path, service.frequency, owner=service.id)
    return Series(service, path, request.frequency or _ANY_FREQUENCY, owner=SHARED)


def _network(request: PeriodicRequest, kept: list[Requirement]) -> RunningMap:
    waived = {rule: 0 for rule in _STATION_RULES if Requirement(rule) not in kept}
    stations = [station.model_copy(update=waived) for station in request.network.stations]
    return request.network.model_copy(update={"stations": stations})


def _texts(request: PeriodicRequest, service: PeriodicService, found: list[Requirement]) -> list[str]:
    texts = {
        "repeats": f"{service.id} has {service.trains} trains, {service.frequency or request.frequency}",
        "window": f"{service.id} first leaves {window_text(service.first_departure)}",
        "slack": f"{service.id} loses at most {duration_text(request.slack_of(service))} on its way",
    }
    own = [text for rule, text in texts.items() if Requirement(rule, service.id) in found]
    return own or [f"{service.id} runs from {service.from_} to {service.to}"]
