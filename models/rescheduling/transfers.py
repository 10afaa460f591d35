"""Connections that have a price. Each is a companion with two routes: it keeps the onward train back, or pays."""

from models.engine.builder import Use
from models.engine.problem import ABSENT, Table
from models.railway.constraints import Link
from models.rescheduling.companions import Companion, Route, Script, Step
from models.rescheduling.constraints import Constraints


def open_transfers(tables: Constraints) -> list[Companion]:
    links = [link for link in tables.situation.links if link.price is not None and not tables.is_fact(link.after)]
    if links and tables.concessions.wishes is None:
        # The last resort is that each train can wait for all others, and a feeder could not.
        tables.is_narrowed = True
        return []
    return [_Transfer(tables, link) for link in links]


class _Transfer(Companion):
    def __init__(self, tables: Constraints, link: Link) -> None:
        self._arrival = tables.op(*link.before)
        self._departure = tables.op(*link.after)
        self._seconds = link.seconds
        price = round((link.price or 0) * tables.graph.weights.unit)
        ready = tables.unhindered(link.after)
        self._start = start = ready - 1
        resource = tables.graph.parts.resources.transfer(link.before, link.after)

        end = Step(start)
        changed = Step(start, then=[end], after=[(link.before, link.seconds)])
        if link.max_wait is not None:
            # To wait longer than it may is always dearer than to drop it.
            last_departure = max(int(tables.ops["target"][self._departure]) + link.max_wait, ready)
            changed.costs = [(last_departure + 1, 0, price + 1)]
        # It cannot be put off until the train has gone.
        waiting = Step(start, uses=[Use(resource, 1, 0, 0)], then=[changed], fields={"latest": start})
        dropped = Step(start, costs=[(start, 0, price)], then=[end], fields={"unusual": True})
        entry = Step(start, then=[waiting, dropped])
        self._steps = [entry, waiting, changed, dropped, end]
        self._prompt = [entry, dropped] if link.max_wait is None else [entry, dropped, changed, end]
        self.script = Script(self._steps)

    def targets(self, seconds: Table) -> list[tuple[Step, int]]:
        return [(step, self._start) for step in self._prompt]

    def route(self, seconds: list[int], ways: list[int], sidings: dict[str, int]) -> Route:
        arrives = seconds[self._arrival]
        leaves = seconds[self._departure]
        if ABSENT in (arrives, leaves):
            return []
        entry, waiting, changed, dropped, end = self._steps
        if leaves < arrives + self._seconds:
            return [(step, self._start, None) for step in (entry, dropped, end)]
        start = min(self._start, leaves - 1)
        return [(entry, start, None), (waiting, start, None), (changed, leaves, None), (end, leaves, None)]
