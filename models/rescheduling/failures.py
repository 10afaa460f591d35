"""Failed trains that have left the plan: those trapped behind them, and the engines that bring them out."""

from collections.abc import Iterator

from models.engine.builder import Use
from models.engine.problem import ABSENT, CLOSED, NEVER
from models.railway.constraints import Rescue
from models.railway.events import Stall
from models.railway.map.journey import Move
from models.railway.rules.separation import road_resource
from models.rescheduling.companions import Companion, Route, Script, Step
from models.rescheduling.constraints import Constraints

# A train that the last plan has this much longer in a section than usual is waiting there.
_WAITING_SECONDS = 60
# The operations of a rescue ignore each other as those of a deadlock do, under numbers from here on.
_FIRST_RESCUE = 1_000_000


def hold_trapped_trains(tables: Constraints) -> None:
    """A closure lets out those who were in before it. These cannot get past the train that it stands for."""
    situation = tables.situation
    for span in situation.closures:
        if span.train and isinstance(span.place, str) and isinstance(situation.incidents.get(span.event), Stall):
            for entry in _trapped(tables, span.place, span.road, span.known):
                tables.not_before(tables.op(*entry) + 1, situation.end_of(span) + situation.map.clearance)


def open_rescues(tables: Constraints) -> list[Companion]:
    under_way = (rescue for rescue in tables.situation.rescues if not tables.is_fact(rescue.entry.plus(1)))
    return [_FailedTrain(tables, rescue, number) for number, rescue in enumerate(under_way, _FIRST_RESCUE)]


def _trapped(tables: Constraints, section: str, road: str | None, entered_before: int) -> Iterator[Move]:
    """The entries of the trains on a road that were waiting behind the failed one in the last plan."""
    if tables.usual is None:
        return
    for name, run in tables.past.items():
        entry = Move(name, run.passed - 1)
        if tables.place_now(name) != section or road not in (None, tables.situation.road(entry, run)):
            continue
        op = tables.op(*entry)
        unhindered = run.times[-1] + tables.ops["nominal"][op]
        if run.times[-1] < entered_before and tables.usual.seconds[op + 1] > unhindered + _WAITING_SECONDS:
            yield entry


class _FailedTrain(Companion):
    """It closes its road until the engine has come out."""

    def __init__(self, tables: Constraints, rescue: Rescue, number: int) -> None:
        entry = tables.op(*rescue.entry)
        self._exit = entry + 1
        # It cannot wait until the line is clear, as others that have not started can. A latest time tells the engine.
        tables.not_after(entry, NEVER - 1)
        # An engine that is in a deadlock has a number already.
        number = int(tables.ops["deadlock"][entry]) or number
        trapped = [tables.op(*own) for own in _trapped(tables, rescue.section, rescue.road, rescue.known)]
        tables.ops["deadlock"][entry] = number
        for op in trapped:
            if not tables.ops["deadlock"][op]:
                tables.ops["deadlock"][op] = number
                tables.lag(self._exit, op + 1, tables.situation.map.clearance)
        resource = tables.graph.parts.resources.index[road_resource(rescue.section, rescue.road)]
        gone = Step(rescue.start, after=[(rescue.entry.plus(1), 0)])
        standing = Step(rescue.start, uses=[Use(resource, CLOSED, 0, 0)], then=[gone], fields={"deadlock": number})
        self._steps = [standing.as_fact(rescue.start), gone]
        self.script = Script(self._steps)

    def route(self, seconds: list[int], ways: list[int], sidings: dict[str, int]) -> Route:
        standing, gone = self._steps
        comes_out = seconds[self._exit]
        return [(standing, standing.earliest, None), (gone, gone.earliest if comes_out == ABSENT else comes_out, None)]
