"""Answers to a blocked line, from Python."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Unpack

from meetpass.api import EngineOptions, Events, engine_settings, parsed_events, require_limit_and_profile
from models.errors import InputError
from models.formats.documents import validated, write_json
from models.formats.text import write_bytes
from models.learning.profile import Profile
from models.railway.map.days import one_day
from models.railway.map.running_map import RunningMap
from models.recovery.demand import Demand
from models.recovery.messages import Recovery
from models.recovery.settings import RecoverySettings
from simulator.contingency.book import DEFAULT_START, ContingencyBook


def recover(
    running_map: RunningMap,
    events: Events,
    *,
    time_limit: float = 10,
    demand: Demand | None = None,
    profile: Profile | None = None,
    extra_trains: bool = True,
    **settings: Unpack[EngineOptions],
) -> Recovery:
    """Proposes the service to run while the line is blocked, as the daemon would at the time of the last event.

    The first call after an install compiles the engine, which takes about a minute and is outside the time limit.

    Args:
        running_map: The line and its timetable. Of a map with a calendar, the first day is planned.
        events: The day so far, as for `solve`. Among them is a closure or a stall that is still to end.
        time_limit: Seconds to search for options, from 0 to 1,000,000.
        demand: Who travels, from `load_demand`. By default, one passenger for each pair of stops of each train.
        profile: Usual times, from `load_profile`.
        extra_trains: Whether an option may run shuttles that are not in the timetable.
        **settings: The engine's settings, as for `solve`. No settings file or environment variable is read.

    Returns:
        The options, the best first. Waiting is always one of them. Each has its figures, the `events` that put it into
        force, and its `plan`. `check` takes that plan with the events given here, followed by the option's.

    Raises:
        InputError: An event is malformed or does not fit the map, nothing blocks the line, no train serves a journey of
            the demand, a setting or the time limit is out of range, or the profile is of another line.
        NoPlanError: Not even a plan in which everyone waits was found.
    """
    # Imported here, because loading the engine takes a second that reading and checking do not need.
    from models.engine.warm_up import warm_up
    from models.recovery.offline import recover_offline

    require_limit_and_profile(running_map, time_limit, profile)
    engine = engine_settings(settings)
    parsed = parsed_events(events)
    warm_up()
    return recover_offline(one_day(running_map), parsed, time_limit, engine, _settings(extra_trains), demand, profile)


def recover_all_sections(
    running_map: RunningMap,
    *,
    start: str = DEFAULT_START,
    until: str | None = None,
    track: str | None = None,
    time_limit: float = 10,
    demand: Demand | None = None,
    profile: Profile | None = None,
    extra_trains: bool = True,
    workers: int | None = 1,
    dask: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **settings: Unpack[EngineOptions],
) -> ContingencyBook:
    """Makes a contingency book: closes each section in turn, on a day that is otherwise on time, and answers that.

    Args:
        running_map: The line and its timetable. Of a map with a calendar, the first day is planned.
        start: When each closure begins and becomes known, as a clock time or in ISO 8601.
        until: When it ends. By default two hours later.
        track: Close only this track, of each section that has it and another.
        time_limit: Seconds to search for each section, from 0 to 1,000,000.
        demand: As for `recover`.
        profile: As for `recover`.
        extra_trains: As for `recover`.
        workers: How many processes search, or None for as many as the cores have room for. With more than one, a
            script needs the usual `if __name__ == "__main__":`.
        dask: The address of a Dask scheduler, on whose workers to search instead.
        progress: Is called with how many sections are done, and how many there are to search.
        **settings: The engine's settings, as for `solve`.

    Returns:
        The book. A section for which the search fails is listed as such, and raises nothing.

    Raises:
        InputError: The period is empty or has no trains, no section has the track, or as for `recover`.
        MeetpassError: The Dask scheduler cannot be reached.
    """
    from models.engine.warm_up import warm_up
    from simulator.contingency.making import make_book
    from simulator.contingency.request import Request, read_period

    require_limit_and_profile(running_map, time_limit, profile)
    if workers is not None and workers < 1:
        raise InputError(f"workers: {workers} is less than 1")
    day = one_day(running_map)
    period = read_period(day, start, until)
    engine = engine_settings(settings)
    request = Request(day, *period, track, time_limit, engine, _settings(extra_trains), demand, profile)
    request.require_possible()
    warm_up()
    return make_book(request, workers, dask, progress)


def save_contingency_book(book: ContingencyBook, path: str | PathLike[str]) -> None:
    """Writes a contingency book.

    Args:
        book: What `recover_all_sections` returned.
        path: The file. If its name ends in .json it gets the figures, and otherwise the book as one HTML page. It is
            replaced whole or not at all.

    Raises:
        InputError: The file cannot be written.
    """
    if Path(path).suffix.lower() == ".json":
        write_json(Path(path), book.model_dump(mode="json"))
    else:
        write_bytes(Path(path), book.html.encode())


def _settings(extra_trains: bool) -> RecoverySettings:
    return validated(RecoverySettings, {"extra_trains": extra_trains}, "the settings")
