"""Plans and checkpoints as they are stored."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson
from pydantic import BaseModel, Field

from models.railway.events import parse_event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan, PlannedTrain
from models.railway.state.ledger import Ledger, Tally
from models.rescheduling.dispatcher import Dispatcher

# zlib's quickest level, since every plan waits for it.
_COMPRESSION = 1


def compressed(body: bytes) -> bytes:
    return zlib.compress(body, _COMPRESSION)


class EncodedTrain(NamedTuple):
    """A train of a plan, with its JSON."""

    train: PlannedTrain
    payload: bytes


@dataclass(frozen=True, eq=False)
class EncodedPlan:
    """A plan as JSON, train by train, so that a revision costs only as much as it changes (delta encoding)."""

    plan: Plan
    # The JSON object of all fields but the trains.
    head: bytes
    trains: dict[str, EncodedTrain]

    @classmethod
    def of(cls, plan: Plan, last: "EncodedPlan | None") -> "EncodedPlan":
        """A train that is the very same object as in the last plan is not encoded again."""
        known = last.trains if last else {}
        trains = {}
        for train in plan.trains:
            encoded = known.get(train.id)
            if encoded is None or encoded.train is not train:
                encoded = EncodedTrain(train, train.model_dump_json().encode())
            trains[train.id] = encoded
        return cls(plan, plan.model_dump_json(exclude={"trains"}).encode(), trains)

    def payload(self) -> bytes:
        return self._with_trains(self.trains.values())

    def difference(self, last: "EncodedPlan") -> bytes:
        """The plan with only the trains that differ. If trains have come, gone or moved, it lists the ids of all."""
        changed = [encoded for name, encoded in self.trains.items() if last.trains.get(name) is not encoded]
        body = self._with_trains(changed)
        ids = list(self.trains)
        if ids == list(last.trains):
            return body
        return b'%b,"ids":%b}' % (body.removesuffix(b"}"), orjson.dumps(ids))

    def _with_trains(self, trains: Iterable[EncodedTrain]) -> bytes:
        payloads = b",".join(encoded.payload for encoded in trains)
        return b'%b,"trains":[%b]}' % (self.head.removesuffix(b"}"), payloads)


def joined_plan(bodies: Iterable[bytes]) -> Plan:
    """From a whole plan and the differences after it, all compressed."""
    trains: dict[str, Any] = {}
    document: dict[str, Any] = {}
    for body in bodies:
        document = orjson.loads(zlib.decompress(body))
        for train in document["trains"]:
            trains[train["id"]] = train
        if "ids" in document:
            trains = {name: trains[name] for name in document.pop("ids")}
    return Plan.model_validate(document | {"trains": list(trains.values())})


class Checkpoint(BaseModel):
    """All that the events up to a revision still say. A restart begins here, and not with the first event."""

    # The map that is planned on. None if it is the timetable itself.
    map: dict[str, Any] | None = None
    # With a calendar, the map has the trains that start before this instant.
    until: int | None = None
    events: list[dict[str, Any]] = Field(default_factory=list)
    tally: Tally = Tally(applied=0, sources={}, latest=None)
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

    @classmethod
    def decode(cls, body: bytes) -> "Checkpoint":
        return cls.model_validate_json(zlib.decompress(body))

    def encode(self) -> bytes:
        return compressed(self.model_dump_json().encode())

    def running_map(self, timetable: RunningMap) -> RunningMap:
        if self.map is None:
            return timetable
        return RunningMap.model_validate(self.map)

    def ledger(self, timetable: RunningMap) -> Ledger:
        ledger = Ledger(self.running_map(timetable))
        for data in self.events:
            ledger.restore(parse_event(data))
        ledger.count_from(self.tally)
        return ledger
