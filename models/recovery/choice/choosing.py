"""Asks CP-SAT for the best service of a style."""

from collections.abc import Callable
from dataclasses import replace

from models.recovery.choice.candidates import Candidates
from models.recovery.choice.model import ChoiceModel
from models.recovery.choice.shuttles import extra_workings
from models.recovery.choice.styles import Style
from models.recovery.passengers import Passengers
from models.recovery.service.circulation import Circulation, circulate
from models.recovery.service.scene import Scene
from models.recovery.service.trips import Working, by_trip
from models.solvers import cpsat
from models.solvers.limits import Limits

# The relaxation is nearly whole, so the searches that lean on it do best.
_SEARCHES = ("max_lp", "default_lp")


def choose(
    scene: Scene, passengers: Passengers, style: Style, limits: Limits, give_way: Callable[[], None]
) -> Circulation | None:
    """None if the time runs out."""
    if limits.left <= 0:
        return None
    give_way()
    candidates = Candidates(scene, style)
    extras = extra_workings(scene, candidates) if style.has_extra_trains else []
    give_way()
    workings = [working for working in candidates.all(extras) if _suits(working, style.avoided)]
    give_way()
    model = ChoiceModel(scene, candidates, workings, passengers, style, give_way)
    answer = cpsat.solve(model.model, limits, _SEARCHES, linearization_level=2, **cpsat.QUICK_PRESOLVE)
    if answer.values is None:
        return None
    return without_needless_cuts(scene, circulate(scene, model.service(answer)))


def without_needless_cuts(scene: Scene, circulation: Circulation) -> Circulation:
    """A train whose second part would be formed from its own first part simply goes on."""
    service = list(circulation.service)
    for head, *tails in by_trip(service).values():
        for tail in tails:
            if circulation.links.get(tail.start) == head.end and not head.has_ended and not tail.has_left:
                whole = replace(
                    head, last=tail.last, extra_stops=head.extra_stops | tail.extra_stops, is_joining=tail.is_joining
                )
                service.remove(tail)
                service[service.index(head)] = scene.timer.timed(whole, head.leaves)
    if len(service) == len(circulation.service):
        return circulation
    return circulate(scene, service)


def _suits(working: Working, avoided: frozenset[str]) -> bool:
    is_unforeseen = working.trip.is_extra or working.starts_late
    if is_unforeseen and working.start.station in avoided and not working.has_left:
        return False
    # A train under way may have nowhere else to go.
    is_turned = working.trip.is_extra or working.ends_short
    return working.has_left or not (is_turned and working.end.station in avoided)
