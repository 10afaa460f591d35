"""The same day under two simple dispatching rules, and under meetpass with no train turned or cancelled."""

from collections.abc import Callable, Sequence

from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round
from models.rescheduling.settings import EngineSettings
from simulator.cues import Cues
from simulator.recovering.at_the_desk import DeskChooser
from simulator.recovering.setup import Recovering

KEEP_THE_ORDER = "keep the order"
FIRST_COME = "first come, first served"
EVERYONE_WAITS = "meetpass, everyone waits"
RULES: dict[str, Callable[[Round], Outcome]] = {
    KEEP_THE_ORDER: lambda current: current.first,
    FIRST_COME: lambda current: current.first_come_first_served(),
}


def replay(
    running_map: RunningMap,
    start: Plan,
    batches: Sequence[Sequence[Event]],
    rule: str,
    settings: EngineSettings,
    profile: Profile | None = None,
) -> Plan:
    """Each batch of events is learnt at its own time, and answered by the rule with no search.

    With a profile, trains take their usual times here too, or the rule would have quicker trains than the daemon.
    """
    dispatcher = Dispatcher(running_map, settings, profile=profile)
    dispatcher.restore([], start)
    for batch in Cues(running_map, batches).as_planned(dispatcher):
        for event in batch:
            dispatcher.accept(event)
        current = dispatcher.repair(dispatcher.ledger.latest)
        dispatcher.published = RULES[rule](current)
    assert dispatcher.published is not None
    return dispatcher.published.plan(start.revision + len(batches), settled=True)


def replay_waiting(
    running_map: RunningMap,
    start: Plan,
    batches: Sequence[Sequence[Event]],
    recovering: Recovering,
    settings: EngineSettings,
    budget: float,
    profile: Profile | None = None,
) -> Plan:
    """Each batch is searched for as long as the daemon would, and each blockage gets the waiting option."""
    dispatcher = Dispatcher(running_map, settings, profile=profile)
    dispatcher.restore([], start)
    chooser = DeskChooser(recovering, only_waits=True)

    def answer(events: Sequence[Event]) -> None:
        for event in events:
            dispatcher.accept(event)
        current = dispatcher.repair(dispatcher.ledger.latest)
        if budget and not current.is_unbeatable:
            current.search(budget)
        dispatcher.published = current.final()

    for batch in Cues(running_map, batches).as_planned(dispatcher):
        answer(batch)
        if steps := chooser.choose(dispatcher):
            answer(steps)
    assert dispatcher.published is not None
    return dispatcher.published.plan(start.revision + len(batches), settled=True)
