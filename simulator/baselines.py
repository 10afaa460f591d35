"""The same day under two simple dispatching rules."""

from collections.abc import Callable, Sequence

from models.railway.events import Event
from models.railway.plan import Plan
from models.railway.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round
from models.rescheduling.settings import EngineSettings

RULES: dict[str, Callable[[Round], Outcome]] = {
    "keep the order": lambda current: current.first,
    "first come, first served": Round.first_come_first_served,
}


def replay(
    running_map: RunningMap, start: Plan, batches: Sequence[Sequence[Event]], rule: str, settings: EngineSettings
) -> Plan:
    """Each batch of events is learnt at its own time, and answered by the rule with no search."""
    dispatcher = Dispatcher(running_map, settings)
    dispatcher.restore([], start)
    for batch in batches:
        for event in batch:
            dispatcher.accept(event)
        dispatcher.published = RULES[rule](dispatcher.repair(dispatcher.ledger.latest))
    assert dispatcher.published is not None
    return dispatcher.published.plan(start.revision + len(batches), settled=True)
