"""What the page shows, in parts. Each browser gets only the parts that have changed since it was last written to."""

import orjson

from daemon.line import Line
from models.railway.events import SpeedRestriction
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.reports.corridors import Corridors

Parts = dict[str, bytes]


class View:
    def __init__(self, line: Line, actions: str) -> None:
        self._line, self._actions = line, actions
        self._version, self._parts = -1, Parts()
        # What each part was made from. A part is the same object for as long as that is.
        self._sources: dict[str, object] = {}

    def parts(self) -> Parts:
        if self._version != self._line.updates.version:
            self._version, self._parts = self._line.updates.version, self._gather()
        return self._parts

    def _gather(self) -> Parts:
        line, sources = self._line, dict[str, object]()
        health, publisher = line.health, line.publisher
        status = {
            "problem": health.problem,
            "warnings": list(health.warnings.values()),
            "connected": health.connected,
            "wall": line.clock.is_wall,
        }
        parts = {"status": orjson.dumps(status | {"actions": self._actions})}
        parts |= {f"feed/{name}": feed.status.model_dump_json().encode() for name, feed in line.feeds.items()}
        if publisher.shown is None:
            return parts
        situation, _, encoded, advice = publisher.shown
        parts |= {"plan": encoded.head, "advice": advice, "limits": _limits(situation)}
        parts |= {f"decision/{since}": payload for since, payload in publisher.decisions.items()}
        if orders := line.outbox.retained(line.topics.orders):
            parts["orders"] = orders
        sources["network"] = situation.map
        parts["network"] = self._kept("network", situation.map) or _network(situation.map)
        for name, journey in situation.routes.items():
            sources[key := f"route/{name}"] = journey
            parts[key] = self._kept(key, journey) or _route(situation.map, journey)
        parts |= {f"train/{name}": payload for name, (_, payload) in encoded.trains.items()}
        self._sources = sources
        return parts

    def _kept(self, key: str, source: object) -> bytes | None:
        return self._parts[key] if self._sources.get(key) is source else None


def frame(sent: Parts, parts: Parts, clock: float) -> bytes:
    """One JSON object with each part that differs, and null for each that is gone."""
    changed = [orjson.dumps(key) + b":" + payload for key, payload in parts.items() if sent.get(key) != payload]
    changed += [orjson.dumps(key) + b":null" for key in sent.keys() - parts.keys()]
    return b"{%b}" % b",".join([b'"clock":%.3f' % clock, *changed])


def _limits(situation: Situation) -> bytes:
    """What each speed restriction asks, so that the page can give it again with another end."""
    restrictions = (event for event in situation.incidents.values() if isinstance(event, SpeedRestriction))
    return orjson.dumps(
        {each.id: each.model_dump(include={"speed", "run"}, exclude_none=True) for each in restrictions}
    )


def _network(running_map: RunningMap) -> bytes:
    corridors = [corridor._asdict() for corridor in Corridors(running_map).offered()]
    fields = running_map.model_dump(mode="json", include={"line", "note", "timezone", "stations", "sections"})
    return orjson.dumps(fields | {"corridors": corridors})


def _route(running_map: RunningMap, journey: Journey) -> bytes:
    calls = [call.model_dump(exclude_defaults=True, exclude={"arrival", "departure"}) for call in journey.calls]
    times = [running_map.day.epoch + time for time in journey.timetable]
    own = journey.train.model_dump(exclude_defaults=True, exclude={"id", "calls", "source", "service_date"})
    return orjson.dumps({"fields": own, "calls": calls, "times": times, "epoch": running_map.day.epoch})
