"""The control loop as a state machine: its states, and every transition between them.

                 event or review                   20 ms of quiet
    Settled ------------------------> Repaired ----------------------> Searching
       ^  ^                           |  ^   ^                           |   |
       |  +---- no search is due -----+  |   +---------- event ----------+   |
       |                                 |                                   |
       |          Failed --- a retry ----+                                   |
       |                                                                     |
       +------------------ the search ends, fails or overruns ---------------+

The loop begins in Starting, and leaves it as it leaves Settled. A repair that raises leads from any state to Failed.
A rollover leads from any state to Repaired, or to Settled if no search is due.

The functions here only say which state follows. `control.py` does the work, and calls them.
"""

from dataclasses import dataclass
from typing import NamedTuple

from daemon.loop.search import Search
from models.railway.map.journey import Runs
from models.rescheduling.round import Round


class SearchDue(NamedTuple):
    """What the next search inherits: the seconds that are left of the budget, and the best plan of the last."""

    seconds: float = 0.0
    head_start: Runs | None = None


@dataclass(frozen=True)
class Starting:
    """This process has published no plan yet."""

    head_start: Runs | None = None


@dataclass(frozen=True)
class Settled:
    """The published plan is final, until an event comes or time moves on."""


@dataclass(frozen=True)
class Repaired:
    """A safe plan is out. Its search waits for a quiet moment, so that a burst of events gets only one."""

    round: Round
    due: SearchDue


@dataclass(frozen=True)
class Searching:
    """A search runs in its thread, and each better plan that it finds is published."""

    search: Search


@dataclass(frozen=True)
class Failed:
    """No plan reflects the latest events. The last one stays, and the repair is tried again."""

    due: SearchDue


State = Starting | Settled | Repaired | Searching | Failed


def is_unsettled(state: State) -> bool:
    """Whether a search is running, or is about to."""
    return isinstance(state, Repaired | Searching)


def after_repair(state: State, current: Round, budget: float, *, confirms_plan: bool) -> Repaired | Settled:
    """Reports that only confirm the plan earn no search time. Anything else earns the whole budget."""
    due = _search_due(state)
    if isinstance(state, Failed) or not confirms_plan:
        due = SearchDue(budget, due.head_start)
    return _with_first_plan(current, due)


def after_failed_repair(state: State) -> Failed:
    return Failed(_search_due(state))


def after_rollover(state: State, current: Round, budget: float, *, has_new_map: bool) -> Repaired | Settled:
    """The head start is dropped, since its trains and times may be those of the old map."""
    seconds = budget if has_new_map else _search_due(state).seconds
    return _with_first_plan(current, SearchDue(seconds))


def after_search_start(search: Search) -> Searching:
    return Searching(search)


def after_interruption(state: Searching, seconds_spent: float) -> Repaired:
    search = state.search
    return Repaired(search.round, SearchDue(search.seconds - seconds_spent, search.round.best_runs()))


def after_search_end() -> Settled:
    """Also after a search that failed or could not start: the last checked plan is then the final one."""
    return Settled()


def _with_first_plan(current: Round, due: SearchDue) -> Repaired | Settled:
    if due.seconds <= 0 or current.is_unbeatable:
        return Settled()
    return Repaired(current, due)


def _search_due(state: State) -> SearchDue:
    assert not isinstance(state, Searching), "a search must be interrupted first"
    if isinstance(state, Starting):
        return SearchDue(head_start=state.head_start)
    if isinstance(state, Settled):
        return SearchDue()
    return state.due
