"""Solving and checking from Python."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from models.errors import InputError
from models.learning.learner import Learner
from models.learning.profile import Profile
from models.railway.checker.verdict import Verdict, check_plan
from models.railway.events import Event, parse_event
from models.railway.explain import explain
from models.railway.map.days import one_day
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.rescheduling.settings import EngineSettings

Events = Iterable[Event | Mapping[str, Any]]


def solve(
    running_map: RunningMap,
    events: Events = (),
    *,
    time_limit: float = 10,
    profile: Profile | None = None,
    **settings: Any,
) -> Plan:
    """Plans a day in hindsight. `settings` are those of the [engine] table, such as `threads` and `seed`.

    With a `profile`, trains are planned on their usual times, and the plan has forecasts.
    """
    # Imported here, because loading the engine takes a second that reading and checking do not need.
    from models.engine.warm_up import warm_up
    from models.rescheduling.hindsight import plan_in_hindsight

    if not 0 <= time_limit <= 1e6:
        raise InputError(f"time_limit: {time_limit} is not a number of seconds from 0 to 1,000,000")
    if profile and profile.line != running_map.line:
        raise InputError(f"profile: it is of line {profile.line}, and not of {running_map.line}")
    engine, parsed = _engine(settings), _parsed(events)
    warm_up()
    outcome = plan_in_hindsight(one_day(running_map), parsed, time_limit, engine, profile=profile)
    return outcome.plan(1, settled=True, learner=Learner(profile) if profile else None)


def check(running_map: RunningMap, plan: Plan, events: Events = (), **settings: Any) -> Verdict:
    """Checks a plan against the rules. Of the `settings`, only `open_end_estimate` matters."""
    return check_plan(one_day(running_map), plan, _parsed(events), _engine(settings).open_end_estimate)


def _parsed(events: Events) -> list[Event]:
    return [parse_event(dict(event)) if isinstance(event, Mapping) else event for event in events]


def _engine(settings: dict[str, Any]) -> EngineSettings:
    try:
        return EngineSettings.model_validate(settings)
    except ValidationError as error:
        raise InputError(explain(error, settings)) from None
