"""Events, places and times as a dispatcher would say them."""

from datetime import date

from models.advice.messages import Decision
from models.railway.events import (
    Accept,
    Cancel,
    Closure,
    Decline,
    Delay,
    Event,
    ExtraTrain,
    Forecast,
    LateStart,
    OrderLock,
    Position,
    Revoke,
    ShortTurn,
    SkipStop,
    SpeedRestriction,
    Stall,
    Tick,
    TimeLock,
    TrackClosure,
    TrackLock,
)
from models.railway.map.clock import duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of


def rounded(seconds: int) -> str:
    """Nobody holds a train to the second for long."""
    return duration_text(seconds if seconds < 60 else 60 * round(seconds / 60))


def day_name(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def minute_text(time: str, now: str | None) -> str:
    """A time of a message, which is local, with its day unless that is now's."""
    if now is None or time[:10] == now[:10]:
        return time[11:16]
    return f"{time[11:16]} on {day_name(date.fromisoformat(time[:10]))}"


class Wording:
    def __init__(self, running_map: RunningMap, now: int | None = None) -> None:
        """With `now`, a time or a train of another day is told with its day."""
        self._map = running_map
        self._now = now

    def clock(self, time: str | int) -> str:
        day = self._map.day
        return day.spoken(day.seconds(time) if isinstance(time, str) else time, self._now)

    def minute(self, time: str) -> str:
        return self.clock(self._map.day.seconds(time) // 60 * 60)

    def train(self, name: str) -> str:
        number = number_of(name)
        own = name.removeprefix(f"{number}@")
        if number == name or self._now is None or own == self._map.day.iso(self._now)[:10]:
            return number
        try:
            return f"{number} of {day_name(date.fromisoformat(own))}"
        except ValueError:
            return name  # An id of the user's own, which only looks dated.

    def station(self, station: str) -> str:
        return self._map.station[station].label

    def section(self, name: str) -> str:
        section = self._map.section[name]
        return f"between {self.station(section.from_)} and {self.station(section.to)}"

    def event(self, event: Event) -> str:
        name = getattr(event, "train", None)
        train = self.train(name) if isinstance(name, str) else None
        match event:
            case Delay():
                return f"Train {train} is held at {self.station(event.station)} {self._length(event)}."
            case Stall():
                return f"Train {train} is stalled {self.section(event.section)} {self._length(event)}."
            case Closure():
                return f"The line is closed {self.section(event.section)} {self._span(event)}."
            case TrackClosure():
                return f"Track {event.track} at {self.station(event.station)} is closed {self._span(event)}."
            case SpeedRestriction():
                limit = f"keep to {event.speed:g} km/h" if event.speed else f"need {duration_text(event.run or 0)}"
                return f"Trains {limit} {self.section(event.section)} {self._span(event)}."
            case ShortTurn():
                return f"Train {train} ends at {self.station(event.station)}."
            case LateStart():
                return f"Train {train} starts at {self.station(event.station)}."
            case SkipStop():
                return f"Train {train} does not stop at {self.station(event.station)}."
            case Forecast():
                place = f"{'leave' if event.kind == 'departure' else 'reach'} {self.station(event.station)}"
                when = f"at {self.minute(event.at)}" if event.at else "as planned"
                return f"Train {train} is expected to {place} {when}."
            case TimeLock():
                place = f"{'leave' if event.kind == 'departure' else 'reach'} {self.station(event.station)}"
                return f"Train {train} is locked to {place} at {self.clock(event.at)}."
            case TrackLock():
                return f"Train {train} is locked to track {event.track} at {self.station(event.station)}."
            case OrderLock():
                return f"Train {train} is locked ahead of {self.train(event.ahead_of)} {self.section(event.section)}."
            case Accept() | Decline():
                verb = "Accepted" if isinstance(event, Accept) else "Declined"
                return f"{verb}: {event.terms.text if event.terms else f'order {event.order}'}."
            case Cancel():
                return f"Train {train} is cancelled."
            case ExtraTrain():
                origin = self.station(event.train.calls[0].station)
                return f"An extra train, {self.train(event.train.id)}, runs from {origin}."
            case Position():
                return f"The {event.kind} of train {train} at {self.station(event.station)} is reported."
            case Revoke():
                return f"Event {event.event} no longer holds."
            case Tick():
                return "Time passes."

    def _length(self, event: Delay | Stall) -> str:
        return self._until(event.until) if event.seconds is None else f"for {duration_text(event.seconds)}"

    def _until(self, time: str | None) -> str:
        return f"until {self.minute(time) if time else 'further notice'}"

    def _span(self, event: Closure | TrackClosure | SpeedRestriction) -> str:
        start = self.minute(event.from_ or event.time)
        return ("" if start == self.minute(event.time) else f"from {start} ") + self._until(event.until)


def decision_lines(decision: Decision) -> list[str]:
    """The orders, and what they save."""
    orders = [f"{minute_text(order.time, decision.time)} {order.text}." for order in decision.orders]
    lines = orders or ["No new orders."]
    if decision.saved and decision.saved > 0:
        lines.append(f"This saves {rounded(round(decision.saved))} of weighted delay against keeping the order.")
    return lines
