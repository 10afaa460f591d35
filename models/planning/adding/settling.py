"""How a map's own trains run on a day without incidents."""

from models.engine.warm_up import warm_up
from models.errors import NoPlanError
from models.railway.map.running_map import RunningMap
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.outcome import Outcome
from models.rescheduling.settings import EngineSettings
from models.solvers.limits import Limits

_SETTLING_SECONDS = 2


def settled_day(running_map: RunningMap, limits: Limits) -> Outcome:
    """As the daemon would run them, but on their timetabled routes and never early."""
    warm_up()
    seconds = min(_SETTLING_SECONDS, 0.2 * limits.left)
    settings = EngineSettings(threads=limits.threads, seed=limits.seed)
    outcome = plan_in_hindsight(_held_to_its_timetable(running_map), [], seconds, settings)
    for notice in outcome.notices:
        if notice.kind == "deadlock":
            raise NoPlanError(f"the map's own trains cannot run: {notice.text}")
    return outcome


def _held_to_its_timetable(running_map: RunningMap) -> RunningMap:
    """A train's timetabled path is its own, whatever else it may do on the day."""
    if not running_map.rerouter.has_any and not any(map(running_map.early_of, running_map.trains)):
        return running_map
    held = {"early": 0, "diversions": []}
    fields = {name: getattr(running_map, name) for name in RunningMap.model_fields}
    fields["train_kinds"] = {name: kind.model_copy(update=held) for name, kind in running_map.train_kinds.items()}
    fields["trains"] = [train.model_copy(update=held) for train in running_map.trains]
    return RunningMap.model_validate(fields)
