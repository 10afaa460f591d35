"""A search for recovery options whose offers and end a test dictates, and a line to try it on.

On the tiny line B-C is closed from 07:50. The one option that changes anything cancels a train.
"""

import asyncio
import queue
from contextlib import asynccontextmanager

from models.railway.events import parse_event
from models.recovery import search
from models.recovery.applying import option_id
from models.recovery.messages import Option, Recovery
from tests.support.stepped import stepped_line
from tests.support.tiny import event

PATIENCE = 20
_FIGURES = {"passenger_minutes": 1200, "minutes_each": 12.5, "freight_minutes": 0, "back_to_timetable": None}
_LISTS = ("part_cancelled", "extra_trains", "diverted", "turning_stations", "buses", "out_of_place", "steps")


def closure(time="07:50", until="10:00"):
    return event(time, "closure", section="B-C", until=until)


def option(name, title, cancelled=(), decide_by=None):
    steps = [
        {"id": f"{name}-{train}", "time": "07:50", "type": "cancel", "train": train, "recovery_option": name}
        | {"note": title}
        for train in cancelled
    ]
    fields = _FIGURES | {field: [] for field in _LISTS} | {"cancelled": cancelled, "events": steps}
    return Option(id=name, kind="change" if steps else "wait", title=title, decide_by=decide_by, **fields)


class ScriptedSearch:
    """Each train that `offer` or `end` names gets an option that cancels it. Waiting comes last."""

    def __init__(self, dispatcher, now, settings, demand=None, *, frozen_until=None):
        self.dispatcher = dispatcher
        self.now = now
        self.demand = demand
        self.frozen_until = frozen_until
        self.is_stopped = False
        self.is_deaf = False
        self._script = queue.SimpleQueue()

    def run(self, seconds, on_offer=None, give_way=None):
        while True:
            step = self._script.get(timeout=PATIENCE)
            if isinstance(step, Exception):
                raise step
            if step.message.state == "ready":
                return step
            on_offer(step)

    def stop(self):
        self.is_stopped = True
        if not self.is_deaf:
            self.end()

    def offer(self, *trains):
        self._script.put(self._offer("working", trains))

    def end(self, *trains):
        self._script.put(self._offer("ready", trains))

    def fail(self, error):
        self._script.put(error)

    def _offer(self, state, trains):
        ledger = self.dispatcher.ledger
        decide_by = self.dispatcher.map.day.iso(self.dispatcher.map.day.seconds("07:58"))
        options = [option(option_id(ledger, train), f"Cancel {train}", [train], decide_by) for train in trains]
        options.append(option(option_id(ledger, ""), "Everyone waits"))
        message = Recovery(line="tiny", applied=len(ledger), now=None, state=state, text="Found.", options=options)
        return search.Offer(message, {each.id: self._outcome(each) for each in options})

    def _outcome(self, chosen):
        fork = self.dispatcher.fork()
        for step in chosen.events:
            fork.accept(parse_event(step))
        return fork.repair(self.now).first


class ScriptedLine:
    """A stepped line whose recovery task is stepped too."""

    def __init__(self, line, searches):
        self.line = line
        self.searches = searches

    @property
    def shown(self):
        message = self.line.retained("recovery")
        return message["state"], [each["title"] for each in message["options"]]

    def id_of(self, title):
        return next(each.id for each in self.line.recovery.message.options if each.title == title)

    async def tell(self, *events):
        """Lets the control loop answer them, and the task look at the result."""
        await self.line.tell(*events)
        await self.step()

    async def step(self):
        """Returns once a search that it has started is running."""
        task = self.line.recovery_task
        await task.step()
        await until(lambda: task._search is None or task._search._search is not None)

    async def hear(self, action, *arguments):
        """Has the latest search `offer`, `end` or `fail`, and the task take note."""
        running = self.line.recovery_task._search
        before = running.offer
        getattr(self.searches[-1], action)(*arguments)
        await until(lambda: running.has_ended or (action == "offer" and running.offer is not before))
        await self.step()


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():  # noqa: ASYNC110 (threads set no event)
            await asyncio.sleep(0.001)


@asynccontextmanager
async def scripted_line(monkeypatch, source=None, **settings):
    searches = []

    def begin(*arguments, **options):
        searches.append(ScriptedSearch(*arguments, **options))
        return searches[-1]

    monkeypatch.setattr(search, "RecoverySearch", begin)
    async with stepped_line(source, **settings) as line:
        scripted = ScriptedLine(line, searches)
        await scripted.step()
        try:
            yield scripted
        finally:
            for each in searches:
                each.end()
