"""Plans and checkpoints as they are stored."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import orjson
from pydantic import BaseModel, Field

from models.railway.events import parse_event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan, PlannedTrain
from models.railway.state.ledger import Ledger, Tally
from models.rescheduling.dispatcher import Dispatcher


@dataclass(frozen=True, eq=False)
class EncodedPlan:
    """A plan as JSON, train by train, so that a revision costs only as much as it changes."""

    plan: Plan
    head: bytes
    trains: dict[str, tuple[PlannedTrain, bytes]]

    @classmethod
    def of(cls, plan: Plan, last: "EncodedPlan | None") -> "EncodedPlan":
        old = last.trains if last else {}
        trains = {
            t.id: old[t.id] if t.id in old and old[t.id][0] is t else (t, t.model_dump_json().encode())
            for t in plan.trains
        }
        return cls(plan, plan.model_dump_json(exclude={"trains"}).encode(), trains)

    def payload(self) -> bytes:
        return self._with(own for _, own in self.trains.values())

    def difference(self, last: "EncodedPlan") -> bytes:
        """The plan with only the trains that differ, and if trains have come or gone, the ids of all."""
        changed = self._with(own[1] for name, own in self.trains.items() if last.trains.get(name) is not own)
        return (
            changed
            if list(self.trains) == list(last.trains)
            else b'%b,"ids":%b}' % (changed[:-1], orjson.dumps(list(self.trains)))
        )

    def _with(self, trains: Iterable[bytes]) -> bytes:
        return b'%b,"trains":[%b]}' % (self.head[:-1], b",".join(trains))


def joined_plan(bodies: Iterable[bytes]) -> Plan:
    """From a whole plan and the differences after it, all compressed."""
    trains: dict[str, Any] = {}
    document: dict[str, Any] = {}
    for body in bodies:
        document = orjson.loads(zlib.decompress(body))
        trains |= {train["id"]: train for train in document["trains"]}
        trains = {name: trains[name] for name in document.pop("ids")} if "ids" in document else trains
    return Plan.model_validate(document | {"trains": list(trains.values())})


class Checkpoint(BaseModel):
    """All that the events up to a revision still say. A restart begins here, and not with the first event."""

    # None if it is the timetable itself.
    map: dict[str, Any] | None = None
    until: int | None = None
    events: list[dict[str, Any]] = Field(default_factory=list)
    tally: Tally = Tally(0, {}, None)
    # The trains that left with it. Their topics must be cleared, even after a crash.
    retired: list[str] = Field(default_factory=list)

    @classmethod
    def of(cls, dispatcher: Dispatcher, retired: Iterable[str] = ()) -> "Checkpoint":
        return cls(
            map=None if dispatcher.map is dispatcher.source else dispatcher.map.document(),
            until=dispatcher.until,
            events=[event.model_dump(mode="json", exclude_none=True) for event in dispatcher.ledger.memorable()],
            tally=dispatcher.ledger.tally(),
            retired=list(retired),
        )

    def ledger(self, timetable: RunningMap) -> Ledger:
        ledger = Ledger(timetable if self.map is None else RunningMap.model_validate(self.map))
        for data in self.events:
            ledger.restore(parse_event(data))
        ledger.count_from(self.tally)
        return ledger
