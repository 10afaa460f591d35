"""Fintraffic Digitraffic's trains, with a row for each move at every timing point. Train ids must be numbers."""

from datetime import UTC, datetime
from typing import Any

import orjson

from simulator.producers.control_room import ControlRoom, TrainState
from simulator.producers.producer import Message, Producer, side_of, word_on

_LINGER_SECONDS = 300


class LiveTrains(Producer):
    """All trains that are under way or soon will be, in each answer."""

    format = "digitraffic"
    habit = "all live trains"
    has_passing_points = True

    def __init__(self, room: ControlRoom) -> None:
        super().__init__(room)
        # One counter for all trains. A train has the value that it had at its last change.
        self._version = 280_000_000_000
        self._written: dict[str, bytes] = {}

    def write(self, now: int) -> Message:
        trains = self._trains(now)
        written = b",".join(self._written[train.name] for train in trains)
        words = {train.name: word_on(train, list(range(len(train.journey.calls)))) for train in trains}
        return Message(now, b"[" + written + b"]", words)

    def _trains(self, now: int) -> list[TrainState]:
        trains = self.room.trains(now, _LINGER_SECONDS)
        self._renew(trains)
        return trains

    def _renew(self, trains: list[TrainState]) -> list[TrainState]:
        """Gives each that has changed a new version, and returns those."""
        changed = self.changed(trains)
        for train in changed:
            self._version += 1
            self._written[train.name] = orjson.dumps(self._train(train))
        return changed

    def _train(self, train: TrainState) -> dict[str, Any]:
        own = train.journey.train
        return {
            "trainNumber": int(own.source.number or own.id),
            "departureDate": self.room.map.service_date,
            "runningCurrently": train.has_made(1) and not train.has_ended,
            "cancelled": train.is_cancelled,
            "version": self._version,
            "timetableType": "REGULAR",
            "timeTableRows": [self._row(train, move) for move in range(1, len(train.times) - 1)],
        }

    def _row(self, train: TrainState, move: int) -> dict[str, Any]:
        journey = train.journey
        call = journey.calls[move // 2]
        stops = call.stop or move in (1, 2 * journey.last_call)
        row: dict[str, Any] = {
            "stationShortCode": call.station,
            "type": side_of(move).upper(),
            "trainStopping": stops,
            "commercialTrack": call.track or "",
            "cancelled": not train.is_to_make(move),
            "scheduledTime": self._time(journey.timetable[move]),
        }
        if stops:
            row["commercialStop"] = True
        if train.has_made(move):
            row["actualTime"] = self._time(train.times[move])
        elif train.is_to_make(move):
            row["liveEstimateTime"] = self._time(train.times[move])
        return row

    def _time(self, seconds: int) -> str:
        return f"{datetime.fromtimestamp(self.room.map.day.epoch + seconds, UTC):%Y-%m-%dT%H:%M:%S}.000Z"


class NewVersions(LiveTrains):
    """Only trains that have changed since the last answer, as with a rising `version`. Estimates go stale."""

    habit = "changes only, stale estimates"

    def _trains(self, now: int) -> list[TrainState]:
        return self._renew(self.room.trains(now, _LINGER_SECONDS, stale=True))
