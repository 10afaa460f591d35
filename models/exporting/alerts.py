"""GTFS-Realtime service alerts: one for each long blockage, and one for each train that is cancelled or changed."""

from collections.abc import Iterator
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.announcements import Announcement, Announcer
from models.exporting.disruption import Disruption, find_disruption
from models.exporting.gtfs_rt import is_listed
from models.exporting.identifiers import Identifiers, stop_times
from models.railway.events import Stall
from models.railway.map.journey import Journey, Runs
from models.railway.state.situation import Situation
from models.recovery.blockages import Blockage, find_blockages

# Of a shorter blockage, the trains' own delays say enough.
_SHORTEST_BLOCKAGE = 900
_ALERT = realtime.Alert

# The fields of a protobuf message.
_Fields = dict[str, Any]


class Alerts:
    """Writes the alerts of one plan after another. It remembers the last, which is asked for again and again."""

    def __init__(self) -> None:
        self._made_from: tuple[Situation, Runs] | None = None
        self._encoded = b""

    def entities(self, situation: Situation, runs: Runs) -> bytes:
        """A FeedMessage with no header, to be joined to the trip updates."""
        if self._made_from != (situation, runs):
            message = realtime.FeedMessage(entity=list(_Writer(situation, runs).entities()))
            self._encoded = bytes(message.SerializePartialToString())
            self._made_from = situation, runs
        return self._encoded


class _Writer:
    """The alerts of one plan."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._identifiers = Identifiers(situation.map)
        self._announcer = Announcer(situation, runs)

    def entities(self) -> Iterator[_Fields]:
        for blockage in filter(self._is_announced, find_blockages(self._situation)):
            disruption = find_disruption(self._situation, self._runs, blockage)
            if disruption.trains:
                start = self._situation.map.day.epoch + blockage.start
                name = f"alert: blockage {' '.join(blockage.sections)} {start}"
                yield {"id": name, "alert": self._of_blockage(disruption)}
        yield from self._of_trains()

    def _is_announced(self, blockage: Blockage) -> bool:
        """By its whole length, so that the alert stays to its end."""
        is_long = blockage.is_open_ended or blockage.until - blockage.start >= _SHORTEST_BLOCKAGE
        return is_long and blockage.until > (self._situation.now or 0)

    def _of_blockage(self, disruption: Disruption) -> _Fields:
        blockage = disruption.blockage
        epoch = self._situation.map.day.epoch
        period = {"start": epoch + blockage.start}
        if not blockage.is_open_ended:
            period["end"] = epoch + blockage.until
        # Not NO_SERVICE: trip planners would close the routes and the stops that it names, where trains still run.
        effect = _ALERT.REDUCED_SERVICE if disruption.withdrawn else _ALERT.SIGNIFICANT_DELAYS
        return {
            "active_period": [period],
            "informed_entity": list(self._informed(disruption)),
            "cause": self._cause(blockage),
            "effect": effect,
            **_texts(self._announcer.of_blockage(disruption)),
        }

    def _cause(self, blockage: Blockage) -> int:
        """Only its note could say why a line is closed."""
        events = (self._situation.incidents.get(name) for name in blockage.events)
        if any(isinstance(event, Stall) for event in events):
            return int(_ALERT.TECHNICAL_PROBLEM)
        return int(_ALERT.UNKNOWN_CAUSE)

    def _informed(self, disruption: Disruption) -> Iterator[_Fields]:
        """Each in a selector of its own, since the fields of one must all match."""
        running_map = self._situation.map
        trains = [running_map.journeys[name] for name in disruption.trains]
        for route in sorted({self._identifiers.route_id(each.train) for each in trains}):
            yield {"route_id": route}
        stations = disruption.stations
        stops = {stop.stop_id for each in trains for stop in stop_times(each) if each.stations[stop.call] in stations}
        for stop_id in sorted(stops):
            yield {"stop_id": stop_id}
        for timetabled in filter(self._is_listed, trains):
            yield {"trip": self._identifiers.trip(timetabled)}

    def _of_trains(self) -> Iterator[_Fields]:
        """A train that only lacks stock has none, since nobody has decided yet what becomes of it."""
        situation = self._situation
        if not situation.service_changes:
            return
        stockless = {each.train for each in situation.stockless}
        tails = {journey.of: journey for journey in situation.journeys.values() if journey.of}
        for name, timetabled in situation.map.journeys.items():
            workings = [each for each in (situation.journeys.get(name), tails.get(name)) if each]
            if not _is_changed(workings) or name in stockless:
                continue
            if situation.map.has_passengers(timetabled) and self._is_listed(timetabled):
                yield {"id": f"alert: train {name}", "alert": self._of_train(timetabled, workings)}

    def _of_train(self, timetabled: Journey, workings: list[Journey]) -> _Fields:
        """It has no period, and so is shown for as long as it is in the feed."""
        if workings:
            effect = _ALERT.MODIFIED_SERVICE
            announcement = self._announcer.of_changed(timetabled, workings)
        else:
            effect = _ALERT.NO_SERVICE
            announcement = self._announcer.of_cancelled(timetabled)
        informed = [{"trip": self._identifiers.trip(timetabled)}]
        return {"informed_entity": informed, "cause": _ALERT.UNKNOWN_CAUSE, "effect": effect, **_texts(announcement)}

    def _is_listed(self, timetabled: Journey) -> bool:
        name = timetabled.train.id
        return is_listed(self._situation, self._situation.routes[name], self._runs.get(name))


def _is_changed(workings: list[Journey]) -> bool:
    if len(workings) != 1:
        return True
    (journey,) = workings
    has_extra_stops = any(0 < call < journey.last_call for call in journey.added)
    return has_extra_stops or len(journey.calls) < len(journey.train.calls)


def _texts(announcement: Announcement) -> _Fields:
    return {"header_text": _english(announcement.header), "description_text": _english(announcement.description)}


def _english(text: str) -> _Fields:
    return {"translation": [{"text": text, "language": "en"}]}
