"""Incidents and their answers in plain words."""

from collections.abc import Iterator

from models.railway.changes import compare
from models.railway.clock import clock_text, duration_text
from models.railway.events import (
    Cancel,
    Closure,
    Delay,
    Event,
    ExtraTrain,
    Position,
    Revoke,
    ShortTurn,
    SpeedRestriction,
    Stall,
    Tick,
    TrackClosure,
)
from models.railway.ledger import Ledger
from models.railway.plan import Plan, Revision
from models.railway.running_map import RunningMap
from simulator.driver import Answer

_MOST_LINES = 4


class Narrator:
    def __init__(self, running_map: RunningMap) -> None:
        self._map, self._ledger = running_map, Ledger(running_map)

    def tell(self, answer: Answer) -> list[str]:
        """The incident, and then what was done about it."""
        self._ledger.accept(answer.incident)
        return [f"{self._clock(answer.incident.time)}  {self._incident(answer.incident)}", *self._decisions(answer)]

    def _decisions(self, answer: Answer) -> Iterator[str]:
        changes = compare(self._ledger.situation(None), self._revision(answer.before), self._revision(answer.after))
        yield from (f"{meeting.text}." for meeting in changes.meetings[:_MOST_LINES])
        if len(changes.meetings) > _MOST_LINES:
            yield f"{len(changes.meetings) - _MOST_LINES} more crossings or overtakings change."
        said = {notice.text for notice in answer.before.notices}
        yield from (notice.text for notice in answer.after.notices if notice.text not in said)
        late = sorted(((t.delay, t.id) for t in changes.trains if t.delay and t.delay != t.delay_before), reverse=True)
        if late:
            more = f", and {len(late) - _MOST_LINES} more" if len(late) > _MOST_LINES else ""
            listed = ", ".join(f"{name} by {duration_text(delay)}" for delay, name in late[:_MOST_LINES])
            yield f"Late at the end: {listed}{more}."
        else:
            yield "No train ends later for it."
        kept = answer.first.stats.keep_order_cost if answer.first.stats else None
        saved = 0 if kept is None else round(kept - answer.after.cost)
        gain = (
            f"; the search saved {duration_text(saved)} of weighted delay over keeping the order" if saved > 0 else ""
        )
        yield f"Safe plan in {1000 * answer.reaction:.0f} ms{gain}."

    def _incident(self, event: Event) -> str:
        match event:
            case Delay():
                length = self._until(event.until) if event.seconds is None else f"for {duration_text(event.seconds)}"
                return f"Train {event.train} is held at {self._station(event.station)} {length}."
            case Stall():
                length = self._until(event.until) if event.seconds is None else f"for {duration_text(event.seconds)}"
                return f"Train {event.train} is stalled {self._section(event.section)} {length}."
            case Closure():
                return f"The line is closed {self._section(event.section)} {self._span(event)}."
            case TrackClosure():
                return f"Track {event.track} at {self._station(event.station)} is closed {self._span(event)}."
            case SpeedRestriction():
                limit = f"keep to {event.speed:g} km/h" if event.speed else f"need {duration_text(event.run or 0)}"
                return f"Trains {limit} {self._section(event.section)} {self._span(event)}."
            case ShortTurn():
                return f"Train {event.train} ends at {self._station(event.station)}."
            case Cancel():
                return f"Train {event.train} is cancelled."
            case ExtraTrain():
                return f"An extra train, {event.train.id}, runs from {self._station(event.train.calls[0].station)}."
            case Position():
                return f"The {event.kind} of train {event.train} at {self._station(event.station)} is reported."
            case Revoke():
                return f"Event {event.event} no longer holds."
            case Tick():
                return "Time passes."

    def _revision(self, plan: Plan) -> Revision:
        return Revision(plan, {train.id: train.run(self._map.day) for train in plan.trains})

    def _clock(self, time: str) -> str:
        return clock_text(self._map.day.seconds(time))[:-3]

    def _station(self, station: str) -> str:
        return self._map.station[station].label

    def _section(self, name: str) -> str:
        section = self._map.section[name]
        return f"between {self._station(section.from_)} and {self._station(section.to)}"

    def _until(self, time: str | None) -> str:
        return f"until {self._clock(time) if time else 'further notice'}"

    def _span(self, event: Closure | TrackClosure | SpeedRestriction) -> str:
        later = event.from_ and self._clock(event.from_) != self._clock(event.time)
        return (f"from {self._clock(event.from_)} " if event.from_ and later else "") + self._until(event.until)
