"""An option, or its undoing, on the way to becoming ordinary events."""

from collections.abc import Sequence
from typing import Any

from daemon.loop.clock import Clock
from daemon.loop.lists import parse_list
from daemon.recovery.offers import Offers
from models.railway.events import Event
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap


def stamped(steps: Sequence[dict[str, Any]], clock: Clock, source: str) -> list[Event]:
    """The steps are decided now, and not when the search began."""
    stamp = {"time": clock.present(), "source": source}
    return parse_list([step | stamp for step in steps])


def runs_of_applied(offers: Offers, events: Sequence[Event], running_map: RunningMap) -> Runs | None:
    """The plan that was shown with an option, if these events apply one."""
    for event in reversed(events):
        offered = event.recovery_option and offers.option(event.recovery_option)
        # Its undoing names the option too. After a rollover, its times may count from another day.
        if offered and _is_step(event, offered.option.events) and offered.outcome.situation.map is running_map:
            return offered.outcome.runs
    return None


def _is_step(event: Event, steps: Sequence[dict[str, Any]]) -> bool:
    return any(step["id"] == event.id for step in steps)
