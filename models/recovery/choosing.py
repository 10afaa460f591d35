"""Asks CP-SAT for services: the best by the model, the next best, and ones of another style."""

from collections.abc import Callable
from typing import NamedTuple

from models.recovery.candidates import Candidates
from models.recovery.circulation import Circulation, circulate
from models.recovery.model import ChoiceModel
from models.recovery.passengers import Passengers
from models.recovery.prices import CHANGE, Prices
from models.recovery.scene import Scene
from models.recovery.shuttles import extra_workings
from models.recovery.trips import Working
from models.solvers import cpsat
from models.solvers.limits import Limits

# The relaxation is nearly whole, so the searches that lean on it do best.
_SEARCHES = ("max_lp", "default_lp")
# The next best services are tried while the model puts them within so many minutes for a trainload of its best.
_WORTH_TRYING = 60.0


class Style(NamedTuple):
    """What a service may do. `depth` is how many turning stations on each side of a blockage it may use."""

    depth: int = 1
    has_extra_trains: bool = True
    change_price: float = CHANGE
    # It turns no train at these that can be turned elsewhere.
    avoided: frozenset[str] = frozenset()


class Chooser:
    """Each call of `next` gives a service that it has not given before."""

    def __init__(self, scene: Scene, passengers: Passengers, style: Style, give_way: Callable[[], None]) -> None:
        self._scene = scene
        candidates = Candidates(scene, style.depth)
        extras = extra_workings(scene, candidates) if style.has_extra_trains else []
        give_way()
        workings = [working for working in candidates.all(extras) if _suits(working, style.avoided)]
        give_way()
        self.model = ChoiceModel(scene, candidates, workings, passengers, Prices(scene, style.change_price), give_way)
        self._best_estimate: float | None = None

    def next(self, limits: Limits) -> Circulation | None:
        """None if there is no more time, or nothing left that is worth trying."""
        answer = cpsat.solve(self.model.model, limits, _SEARCHES, linearization_level=2, **cpsat.QUICK_PRESOLVE)
        if answer.values is None:
            return None
        chosen = self.model.read(answer)
        self.model.forbid(chosen.service)
        if self._best_estimate is None:
            self._best_estimate = chosen.estimate
        if chosen.estimate > self._best_estimate + _WORTH_TRYING:
            return None
        return circulate(self._scene, chosen.service)


def _suits(working: Working, avoided: frozenset[str]) -> bool:
    is_unforeseen = working.trip.is_extra or working.starts_late
    if is_unforeseen and working.start.station in avoided and not working.has_left:
        return False
    # A train under way may have nowhere else to go.
    is_turned = working.trip.is_extra or working.ends_short
    return working.has_left or not (is_turned and working.end.station in avoided)
