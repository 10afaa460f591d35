"""GTFS-Realtime trip updates. Each message is a full dataset."""

from typing import Any, ClassVar

from google.transit import gtfs_realtime_pb2 as realtime

from simulator.producers.control_room import TrainState
from simulator.producers.producer import Message, Producer, side_of, word_on

# The fields of a protobuf message.
_Fields = dict[str, Any]
_DAY = 86400


class WholeTrips(Producer):
    """Times at every stop, past ones too. A trip stays for five minutes after its end."""

    format = "gtfs-rt"
    habit = "times at all stops"
    # For how long a finished trip is kept, and a stop that the train has left.
    keeps_trips: ClassVar[int] = 300
    keeps_stops: ClassVar[int] = _DAY

    def write(self, now: int) -> Message:
        header = {
            "gtfs_realtime_version": "2.0",
            "incrementality": "FULL_DATASET",
            "timestamp": self.room.map.day.epoch + now,
        }
        entities = []
        words = {}
        for train in self.room.trains(now, self.keeps_trips):
            calls = [call for call in train.stops if not train.left_before(call, now - self.keeps_stops)]
            words[train.name] = word_on(train, calls)
            if self._is_listed(train):
                entities.append({"id": train.name, "trip_update": self._trip_update(train, calls)})
        return Message(now, realtime.FeedMessage(header=header, entity=entities).SerializeToString(), words)

    def _is_listed(self, train: TrainState) -> bool:
        return True

    def _trip_update(self, train: TrainState, calls: list[int]) -> _Fields:
        trip = {
            "trip_id": train.journey.train.source.trip_id or train.name,
            "start_date": f"{self.room.map.service_date:%Y%m%d}",
        }
        if train.is_cancelled:
            return {"trip": trip | {"schedule_relationship": "CANCELED"}}
        return {"trip": trip, "stop_time_update": self._stop_time_updates(train, calls)}

    def _stop_time_updates(self, train: TrainState, calls: list[int]) -> list[_Fields]:
        return [self._stop(train, call) | self._events(train, call) for call in calls]

    def _stop(self, train: TrainState, call: int) -> _Fields:
        own = train.journey.calls[call]
        return {"stop_id": own.stop_id or own.station}

    def _events(self, train: TrainState, call: int) -> _Fields:
        if not train.is_to_make(2 * call):
            return {"schedule_relationship": "SKIPPED"}
        return {side_of(move): self._event(train, move) for move in train.moves_at(call) if train.is_to_make(move)}

    def _event(self, train: TrainState, move: int) -> _Fields:
        uncertainty = 0 if train.has_made(move) else 60
        return {"time": self.room.map.day.epoch + train.times[move], "uncertainty": uncertainty}


class DelaysOnly(WholeTrips):
    """Delays by stop sequence, and only where they change. Past stops and trips go after two minutes.

    A train that has not left is listed only if it is late or changed, so a cancellation is lifted by silence.
    """

    habit = "delays only, past kept for 2 min"
    keeps_trips = 120
    keeps_stops = 120

    def _is_listed(self, train: TrainState) -> bool:
        journey = train.journey
        return train.has_made(1) or train.last_call != journey.last_call or train.times[1] != journey.timetable[1]

    def _stop_time_updates(self, train: TrainState, calls: list[int]) -> list[_Fields]:
        """A delay carries on to later stops until another is given."""
        updates = []
        carried = None
        for call in calls:
            events = self._events(train, call)
            if any(event != carried for event in events.values()) or not train.is_to_make(2 * call):
                updates.append(self._stop(train, call) | events)
            carried = events.get("departure")
        return updates

    def _stop(self, train: TrainState, call: int) -> _Fields:
        sequence = train.journey.calls[call].stop_sequence
        return {"stop_sequence": call + 1 if sequence is None else sequence}

    def _event(self, train: TrainState, move: int) -> _Fields:
        return {"delay": train.times[move] - train.journey.timetable[move]}


class StopsAhead(WholeTrips):
    """A stop is dropped as the train leaves it, and a trip as it ends. So no departure is ever given as made."""

    habit = "past dropped at once"
    keeps_trips = 0
    keeps_stops = 0

    def _event(self, train: TrainState, move: int) -> _Fields:
        return {"time": self.room.map.day.epoch + train.times[move]}
