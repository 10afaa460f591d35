"""Reads the files that several commands take. Where one may be of several kinds, its content says which."""

from pathlib import Path
from typing import TYPE_CHECKING

from models.errors import InputError
from models.formats.displib import DisplibProblem, is_displib
from models.formats.documents import read_document, validated
from models.formats.event_log import load_events
from models.formats.map_file import load_map
from models.formats.profile_file import load_profiles
from models.formats.recovery_file import is_recovery, take_option
from models.learning.profile import Profile
from models.planning.result import PlanningResult
from models.railway.events import Event
from models.railway.map.days import one_day
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from simulator.bundled import find_map

if TYPE_CHECKING:
    from models.reports.day import Day


def load_day_map(name: str) -> RunningMap:
    """Of a map with a calendar, the first day."""
    return one_day(load_map(find_map(name)))


def load_log(log: Path | None, running_map: RunningMap) -> list[Event]:
    if log is None:
        return []
    return load_events(log, running_map)


def load_profile_for(file: Path | None, running_map: RunningMap) -> Profile | None:
    if file is None:
        return None
    return load_profiles([file], [running_map])[running_map.line]


def load_map_or_problem(name: str, log: Path | None) -> RunningMap | DisplibProblem:
    path = find_map(name)
    document = read_document(path)
    if not is_displib(document):
        return one_day(validated(RunningMap, document, path))
    if log:
        raise InputError(f"{path}: is a DISPLIB problem, and --events needs a running map")
    return validated(DisplibProblem, document, path)


def load_plan_and_events(
    plan_file: Path, log: Path | None, running_map: RunningMap, option: int | None
) -> tuple[Plan, list[Event] | None]:
    """A plan, or that of a recovery option. There are no events without a log, except that an option has its own."""
    document = read_document(plan_file)
    events = load_events(log, running_map) if log else None
    if is_recovery(document):
        return take_option(document, plan_file, option or 1, running_map, events)
    refuse_option(option)
    return validated(Plan, document, plan_file), events


def refuse_option(option: int | None) -> None:
    if option is not None:
        raise InputError("--option needs a map, and then as PLAN a file that `meetpass recover` wrote")


def load_day(
    name: str, plan_file: Path | None, log: Path | None, option: int | None = None, *, needs_map: bool = False
) -> "Day":
    """A day to draw or list: of a map with or without a plan, of a planning result, or of a plan alone."""
    from models.reports.day import day_of_plan_alone, planned_day, timetabled_day

    running_map, plan = _read_map_and_plan(find_map(name))
    if plan_file is None:
        refuse_option(option)
    if running_map is None:
        if needs_map or plan_file or log or plan is None:
            raise InputError(f"{name}: is a plan; give its map first, and the plan after it")
        return day_of_plan_alone(plan)
    if plan_file:
        plan, events = load_plan_and_events(plan_file, log, running_map, option)
    else:
        events = load_events(log, running_map) if log else None
    try:
        if plan is None:
            return timetabled_day(running_map, events or [])
        return planned_day(running_map, plan, events)
    except InputError as error:
        raise InputError(f"{plan_file or name}: {error}") from None


def _read_map_and_plan(path: Path) -> tuple[RunningMap | None, Plan | None]:
    """Whichever of the two the file has."""
    document = read_document(path)
    if isinstance(document, dict) and "stations" not in document:
        if "kind" in document and "method" in document:
            result = validated(PlanningResult, document, path)
            if result.map is None:
                raise InputError(f"{path}: this planning result is {result.status}, and has no timetable")
            return result.map, result.plan
        if is_recovery(document):
            raise InputError(f"{path}: has recovery options; give their map first, and this file after it")
        if "cost" in document:
            return None, validated(Plan, document, path)
    return one_day(validated(RunningMap, document, path)), None
