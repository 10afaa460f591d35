"""What the page shows, in parts. Each browser gets only the parts that have changed since it was last written to."""

from collections import defaultdict
from dataclasses import replace

import orjson

from daemon.line import Line
from daemon.loop.publisher import Published
from daemon.web.service import changed_service
from daemon.web.sketches import sketch, summary
from models.railway.events import SpeedRestriction, Stall
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.reports.corridors import Corridors
from models.reports.deviations import timetabled_route
from models.reports.stock import standing_stock

# The JSON of each part, by its name.
Parts = dict[str, bytes]


class View:
    """One line's parts, made once for each version and shared by all browsers."""

    def __init__(self, line: Line, actions: str) -> None:
        self._line = line
        self._actions = actions
        self._version = -1
        self._parts: Parts = {}
        # What each of the larger parts was made from. It is made again only if that is another object.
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
        sources: dict[str, object] = {}
        parts |= self._map_parts(latest.situation, sources)
        parts |= self._recovery_parts(sources)
        self._sources = sources
        parts |= _stock_parts(latest)
        parts["service"] = orjson.dumps(changed_service(latest.situation, latest.revision.runs))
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

    def _map_parts(self, situation: Situation, sources: dict[str, object]) -> Parts:
        sources["network"] = situation.map
        parts = {"network": self._cached("network", situation.map) or _network(situation.map)}
        for name, journey in situation.routes.items():
            # The id of a part is kept ready, whether it comes to run or not.
            if journey.of is not None and name not in situation.journeys:
                continue
            key = f"route/{name}"
            sources[key] = journey
            parts[key] = self._cached(key, journey) or _route(situation, name)
        return parts

    def _recovery_parts(self, sources: dict[str, object]) -> Parts:
        offers = self._line.recovery
        if offers.message is None:
            return {}
        sources["recovery"] = offers.message
        parts = {"recovery": self._cached("recovery", offers.message) or summary(offers.message)}
        for name, offered in offers.listed.items():
            key = f"sketch/{name}"
            sources[key] = offered.outcome
            parts[key] = self._cached(key, offered.outcome) or sketch(offered.outcome)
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
    """What each speed restriction asks and where each stall is, so that the page can give it again with another end."""
    limits = {}
    for event in situation.incidents.values():
        if isinstance(event, SpeedRestriction):
            limits[event.id] = event.model_dump(include={"speed", "run"}, exclude_none=True)
        elif isinstance(event, Stall):
            limits[event.id] = event.model_dump(include={"train", "section", "track", "visit"}, exclude_none=True)
    return orjson.dumps(limits)


def _stock_parts(latest: Published) -> Parts:
    """One for each station or section, since a revision changes the stock of few."""
    epoch = latest.situation.map.day.epoch
    by_place = defaultdict(list)
    for standing in standing_stock(latest.situation, latest.revision.runs):
        place = f"at/{standing.station}" if standing.station else f"in/{standing.section}"
        by_place[place].append(replace(standing, start=epoch + standing.start, until=epoch + standing.until))
    return {f"stock/{place}": orjson.dumps(own) for place, own in by_place.items()}


def _network(running_map: RunningMap) -> bytes:
    corridors = [corridor._asdict() for corridor in Corridors(running_map).offered()]
    fields = running_map.model_dump(mode="json", include={"line", "note", "timezone", "stations", "sections"})
    return orjson.dumps(fields | {"corridors": corridors})


def _route(situation: Situation, name: str) -> bytes:
    """The route that a train now takes. If that is a diversion, `timetabled` has its own."""
    running_map = situation.map
    journey = situation.routes[name]
    route = _calls_and_times(running_map, journey) | {
        "fields": journey.train.model_dump(exclude_defaults=True, exclude={"id", "calls", "source", "service_date"}),
        "epoch": running_map.day.epoch,
        "early": running_map.early_of(journey.train),
    }
    if journey.of:
        route["of"] = journey.of
    if journey.via:
        route["missed"] = journey.missed
        route["timetabled"] = _calls_and_times(running_map, timetabled_route(situation, name))
    return orjson.dumps(route)


def _calls_and_times(running_map: RunningMap, journey: Journey) -> dict[str, object]:
    calls = [call.model_dump(exclude_defaults=True, exclude={"arrival", "departure"}) for call in journey.calls]
    return {"calls": calls, "times": [running_map.day.epoch + time for time in journey.timetable]}
