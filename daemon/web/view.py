"""What the page shows, in parts. Each browser gets only the parts that have changed since it was last written to."""

import orjson

from daemon.line import Line
from daemon.loop.publisher import Published
from models.railway.events import SpeedRestriction
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.reports.corridors import Corridors

# The JSON of each part, by its name.
Parts = dict[str, bytes]


class View:
    """One line's parts, made once for each version and shared by all browsers."""

    def __init__(self, line: Line, actions: str) -> None:
        self._line = line
        self._actions = actions
        self._version = -1
        self._parts: Parts = {}
        # What the network and each route were made from. They are made again only if that is another object.
        self._sources: dict[str, object] = {}

    def parts(self) -> Parts:
        if self._version != self._line.updates.version:
            self._parts = self._gather()
            self._version = self._line.updates.version
        return self._parts

    def _gather(self) -> Parts:
        parts = self._status_parts()
        latest = self._line.publisher.latest
        if latest is None:
            return parts
        parts |= self._advice_parts(latest)
        parts |= self._map_parts(latest.situation)
        for name, encoded in latest.encoded.trains.items():
            parts[f"train/{name}"] = encoded.payload
        return parts

    def _status_parts(self) -> Parts:
        line = self._line
        status = {
            "problem": line.health.problem,
            "warnings": list(line.health.warnings.values()),
            "connected": line.health.connected,
            "wall": line.clock.is_wall,
            "actions": self._actions,
        }
        parts = {"status": orjson.dumps(status)}
        for name, feed in line.feeds.items():
            parts[f"feed/{name}"] = feed.status.model_dump_json().encode()
        return parts

    def _advice_parts(self, latest: Published) -> Parts:
        line = self._line
        parts = {"plan": latest.encoded.head, "advice": latest.advice, "limits": _limits(latest.situation)}
        for since, payload in line.publisher.decisions.items():
            parts[f"decision/{since}"] = payload
        if orders := line.outbox.retained(line.topics.orders):
            parts["orders"] = orders
        return parts

    def _map_parts(self, situation: Situation) -> Parts:
        sources: dict[str, object] = {"network": situation.map}
        parts = {"network": self._cached("network", situation.map) or _network(situation.map)}
        for name, journey in situation.routes.items():
            key = f"route/{name}"
            sources[key] = journey
            parts[key] = self._cached(key, journey) or _route(situation.map, journey)
        self._sources = sources
        return parts

    def _cached(self, key: str, source: object) -> bytes | None:
        if self._sources.get(key) is not source:
            return None
        return self._parts[key]


def frame(sent: Parts, parts: Parts, clock: float) -> bytes:
    """One JSON object with each part that differs, and null for each that is gone."""
    changed = [orjson.dumps(key) + b":" + payload for key, payload in parts.items() if sent.get(key) != payload]
    gone = [orjson.dumps(key) + b":null" for key in sent.keys() - parts.keys()]
    return b"{%b}" % b",".join([b'"clock":%.3f' % clock, *changed, *gone])


def _limits(situation: Situation) -> bytes:
    """What each speed restriction asks, so that the page can give it again with another end."""
    limits = {}
    for event in situation.incidents.values():
        if isinstance(event, SpeedRestriction):
            limits[event.id] = event.model_dump(include={"speed", "run"}, exclude_none=True)
    return orjson.dumps(limits)


def _network(running_map: RunningMap) -> bytes:
    corridors = [corridor._asdict() for corridor in Corridors(running_map).offered()]
    fields = running_map.model_dump(mode="json", include={"line", "note", "timezone", "stations", "sections"})
    return orjson.dumps(fields | {"corridors": corridors})


def _route(running_map: RunningMap, journey: Journey) -> bytes:
    calls = [call.model_dump(exclude_defaults=True, exclude={"arrival", "departure"}) for call in journey.calls]
    times = [running_map.day.epoch + time for time in journey.timetable]
    fields = journey.train.model_dump(exclude_defaults=True, exclude={"id", "calls", "source", "service_date"})
    return orjson.dumps({"fields": fields, "calls": calls, "times": times, "epoch": running_map.day.epoch})
