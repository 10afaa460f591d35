"""Solving and checking from Python."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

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


class EngineOptions(TypedDict, total=False):
    """The settings of the `[engine]` table, as keyword arguments. `solve` explains each."""

    threads: int
    seed: int
    change_penalty: int
    priority_factor: int
    open_end_estimate: int
    filter_1: bool
    filter_2: bool
    reach: int
    warm_start: bool
    steadiness: float
    order_lead: int
    report_grace: int | None


def solve(
    running_map: RunningMap,
    events: Events = (),
    *,
    time_limit: float = 10,
    profile: Profile | None = None,
    **settings: Unpack[EngineOptions],
) -> Plan:
    """Plans a day in hindsight: every event is known from the start.

    The first call after an install compiles the engine, which takes about a minute and is outside the time limit.

    Args:
        running_map: The line and its timetable. Of a map with a calendar, the first day is planned.
        events: What befalls the day: those of `load_events`, or dicts in the form of the daemon's messages.
        time_limit: Seconds to plan, from 0 to 1,000,000. It returns sooner if the plan is proved best.
        profile: Usual times, from `load_profile`. Trains are then planned on those, and the plan has forecasts.
        **settings: The engine's settings. No settings file or environment variable is read. With their defaults:

            - threads (2): How many threads search, from 1 to 64.
            - seed (0): The seed of the search's random choices.
            - change_penalty (0): What the search counts for each change of order or track from the plan of the
              undisturbed day, in weighted seconds of delay.
            - priority_factor (10): How many times more a train's delay counts in the search, for each step of its
              `priority`.
            - open_end_estimate (3600): Seconds that a closure, restriction or stall with no known end is taken to last.
            - filter_1 (True): Whether CP-SAT drops pairs of trains that cannot meet in any better plan.
            - filter_2 (True): Whether CP-SAT also solves smaller models, which keep crossings near where they are.
            - reach (1): By how many stations filter 2 lets a crossing move at first.
            - warm_start (True): Whether CP-SAT is given the best plan so far as a hint.
            - steadiness, order_lead, report_grace: These are for a running daemon. They are accepted, and do nothing.

    Returns:
        The best plan that was found. Its `status` is "optimal" only if that was proved, and "deadlock" if the events
        leave some trains no way out. Its `notices` name each wish that it gives up, and each train that does not run
        for want of stock. `prices` is what its dropped connections and missed stops count besides the `cost`.

    Raises:
        InputError: An event is malformed or does not fit the map, a setting is unknown or out of range, the time limit
            is out of range, the profile is of another line, or no train runs on the calendar's first day.
        NoPlanError: No plan was found.
    """
    # Imported here, because loading the engine takes a second that reading and checking do not need.
    from models.engine.warm_up import warm_up
    from models.rescheduling.hindsight import plan_in_hindsight

    require_limit_and_profile(running_map, time_limit, profile)
    engine = engine_settings(settings)
    parsed = parsed_events(events)
    warm_up()
    outcome = plan_in_hindsight(one_day(running_map), parsed, time_limit, engine, profile=profile)
    return outcome.plan(1, settled=True, learner=Learner(profile) if profile else None)


def check(running_map: RunningMap, plan: Plan, events: Events = (), **settings: Unpack[EngineOptions]) -> Verdict:
    """Checks a plan against every rule, with a checker that is independent of the engine.

    Args:
        running_map: The line and its timetable. Of a map with a calendar, the first day counts.
        plan: One from `solve` or `load_plan`.
        events: The day's events, as for `solve`. A daemon's plan, which has a `now`, is judged on the first
            `plan.applied` of them. Any other is judged on all, in hindsight.
        **settings: Those of `solve`, so that both can be given the same. Only `open_end_estimate` matters, and it
            must be the one that the plan was made with.

    Returns:
        The verdict. It is `valid` if `broken` is empty. `cost` is worked out anew, and is None if the plan has other
        trains or calls than it should. `excused` has the rules that reports broke, and the wishes that the plan says
        it gives up.

    Raises:
        InputError: An event is malformed or does not fit the map, a setting is unknown or out of range, a time in the
            plan cannot be read, or the plan reflects more events than were given. A broken rule raises nothing.
    """
    return check_plan(one_day(running_map), plan, parsed_events(events), engine_settings(settings).open_end_estimate)


def require_limit_and_profile(running_map: RunningMap, time_limit: float, profile: Profile | None) -> None:
    if not 0 <= time_limit <= 1e6:
        raise InputError(f"time_limit: {time_limit} is not a number of seconds from 0 to 1,000,000")
    if profile and profile.line != running_map.line:
        raise InputError(f"profile: it is of line {profile.line}, and not of {running_map.line}")


def parsed_events(events: Events) -> list[Event]:
    return [parse_event(dict(event)) if isinstance(event, Mapping) else event for event in events]


def engine_settings(settings: EngineOptions) -> EngineSettings:
    try:
        return EngineSettings.model_validate(settings)
    except ValidationError as error:
        raise InputError(explain(error, settings)) from None
