"""SIRI Estimated Timetable 2.0, with its elements in the order of the schema."""

from xml.sax.saxutils import escape

from simulator.producers.control_room import TrainState
from simulator.producers.producer import Message, Producer, side_of, word_on

_LINGER_SECONDS = 300
_RECENT_SECONDS = 600


class RecordedCalls(Producer):
    """Every journey whole, in each delivery. A call is recorded from the train's arrival, while it still stands."""

    format = "siri-et"
    habit = "whole journeys, recorded calls"

    def write(self, now: int) -> Message:
        journeys = []
        words = {}
        for train in self._trains(now):
            calls = self._calls(train, now)
            journeys.append(self._journey(train, calls, now))
            words[train.name] = word_on(train, calls)
        stamp = self._time("ResponseTimestamp", now)
        frame = _element("EstimatedJourneyVersionFrame", self._time("RecordedAtTime", now), *journeys)
        delivery = f'<EstimatedTimetableDelivery version="2.0">{stamp}{frame}</EstimatedTimetableDelivery>'
        service = _element("ServiceDelivery", stamp, delivery)
        return Message(now, f'<Siri xmlns="http://www.siri.org.uk/siri" version="2.0">{service}</Siri>'.encode(), words)

    def _trains(self, now: int) -> list[TrainState]:
        return self.room.trains(now, _LINGER_SECONDS)

    def _calls(self, train: TrainState, now: int) -> list[int]:
        return train.stops

    def _is_recorded(self, train: TrainState, call: int) -> bool:
        return train.has_made(train.moves_at(call)[0])

    def _journey(self, train: TrainState, calls: list[int], now: int) -> str:
        own = train.journey.train
        recorded = [self._call("RecordedCall", train, call) for call in calls if self._is_recorded(train, call)]
        estimated = [self._call("EstimatedCall", train, call) for call in calls[len(recorded) :]]
        reference = _element(
            "FramedVehicleJourneyRef",
            _text("DataFrameRef", self.room.map.service_date),
            _text("DatedVehicleJourneyRef", own.source.trip_id or own.id),
        )
        return _element(
            "EstimatedVehicleJourney",
            self._time("RecordedAtTime", now),
            _text("LineRef", self.room.map.line),
            _text("DirectionRef", train.journey.stations[-1]),
            reference,
            _flag("Cancellation", train.is_cancelled),
            _text("VehicleMode", "rail"),
            _element("RecordedCalls", *recorded),
            _element("EstimatedCalls", *estimated),
            _text("IsCompleteStopSequence", "true" if calls == train.stops else "false"),
        )

    def _call(self, kind: str, train: TrainState, call: int) -> str:
        own = train.journey.calls[call]
        return _element(
            kind,
            _text("StopPointRef", own.stop_id or own.station),
            _text("Order", train.stops.index(call) + 1),
            _flag("Cancellation", not train.is_to_make(2 * call)),
            *(self._move(train, move) for move in train.moves_at(call)),
        )

    def _move(self, train: TrainState, move: int) -> str:
        side = side_of(move).title()
        aimed = self._time(f"Aimed{side}Time", train.journey.timetable[move])
        if not train.is_to_make(move):
            return aimed + _text(f"{side}Status", "cancelled")
        if train.has_made(move) and self._is_recorded(train, move // 2):
            return aimed + self._time(f"Actual{side}Time", train.times[move])
        expected = self._time(f"Expected{side}Time", train.times[move])
        if train.has_made(move):
            return aimed + expected + _text("ArrivalStatus", "arrived")
        return aimed + expected

    def _time(self, name: str, seconds: int) -> str:
        return _text(name, self.room.map.day.iso(seconds))


class ChangedJourneys(RecordedCalls):
    """Only journeys that have changed, without calls that were left ten minutes ago. Estimates are left to go stale.

    A call is recorded only once the train has left. Until then its status says that it has arrived.
    """

    habit = "changes only, stale estimates"

    def _trains(self, now: int) -> list[TrainState]:
        return self.changed(self.room.trains(now, _LINGER_SECONDS, stale=True))

    def _calls(self, train: TrainState, now: int) -> list[int]:
        return [call for call in train.stops if not train.left_before(call, now - _RECENT_SECONDS)]

    def _is_recorded(self, train: TrainState, call: int) -> bool:
        return (train.has_ended and train.is_to_make(2 * call)) or train.has_made(2 * call + 1)


def _element(name: str, *children: str) -> str:
    """The schema allows no empty list, so one is left out."""
    if not children:
        return ""
    return f"<{name}>{''.join(children)}</{name}>"


def _text(name: str, value: object) -> str:
    return _element(name, escape(str(value)))


def _flag(name: str, is_set: bool) -> str:
    return _text(name, "true") if is_set else ""
