"""What can be said of a day whose log has the trains' real running in it."""

from collections.abc import Sequence

from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from simulator.results import PUNCTUAL_SECONDS, Recording
from simulator.shadow.record import Record

_MOST_LISTED = 5


def describe_recording(running_map: RunningMap, events: Sequence[Event], last: Plan) -> Recording | None:
    """None if no train is reported, as in a feed of forecasts alone."""
    situation = Record(running_map, events).situation
    if not situation.reports:
        return None
    last_entries = {name: 2 * journey.last_call - 1 for name, journey in situation.journeys.items()}
    finished = [name for name, reports in situation.reports.items() if max(reports) >= last_entries[name]]
    late = sorted((train for train in last.trains if train.delay > PUNCTUAL_SECONDS), key=lambda train: -train.delay)
    return Recording(
        reported_trains=len(situation.reports),
        finished_trains=len(finished),
        set_aside=len(situation.set_aside),
        latest_trains={train.id: train.delay for train in late[:_MOST_LISTED]},
    )
