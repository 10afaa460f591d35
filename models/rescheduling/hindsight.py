"""Planning a whole day with every event known from the start."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait

from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round
from models.rescheduling.settings import EngineSettings

# Of the time limit, what the undisturbed timetable may take, and what is kept for checking the result.
_TIMETABLE_SHARE = 0.03
_CHECK_SHARE = 0.02
_REPORT_SECONDS = 0.2


def plan_in_hindsight(
    running_map: RunningMap,
    events: Iterable[Event],
    seconds: float,
    settings: EngineSettings,
    on_cost: Callable[[float], None] | None = None,
    *,
    repeatable: bool = False,
    profile: Profile | None = None,
) -> Outcome:
    """If `repeatable`, the limit is on work and not on time."""
    deadline = time.monotonic() + seconds * (1 - _CHECK_SHARE)
    dispatcher = Dispatcher(running_map, settings, hindsight=True, profile=profile)
    for event in events:
        dispatcher.accept(event)
    current = dispatcher.timetable()
    if len(dispatcher.ledger) or profile:
        # Changes, and the cost of keeping the order, are counted from the plan of the undisturbed day.
        current.search(seconds * _TIMETABLE_SHARE, repeatable=repeatable)
        dispatcher.published = current.best()
        current = dispatcher.repair(None)
    _search(current, seconds if repeatable else deadline - time.monotonic(), repeatable, on_cost)
    return current.final()


def _search(current: Round, seconds: float, repeatable: bool, on_cost: Callable[[float], None] | None) -> None:
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(current.search, seconds, repeatable=repeatable)
        try:
            while not search.done():
                if on_cost:
                    on_cost(current.best().cost)
                wait([search], _REPORT_SECONDS)
        finally:
            current.stop()
        search.result()
