"""What a recovery option, or a `cut`, has done to trains. A feed that repeats it brings no news.

If the feed's word became events too, they would change the option's turns, and outlast its undoing.
"""

from collections import defaultdict
from collections.abc import Container, Iterator
from functools import cached_property

from models.feeds.matching import Match
from models.feeds.service_changes import Fields, gone_calls
from models.railway.events import Cancel, Cut, Event, ExtraStop, LateStart, NewStock, ShortTurn, SkipStop
from models.railway.map.journey import Journey
from models.railway.state.ledger import Ledger

# For so many seconds a feed may go on repeating a step that has been taken back.
_LAG = 300


class Decided:
    """The steps that bear on each train. It is made anew for each snapshot, and reads the ledger when first asked."""

    def __init__(self, ledger: Ledger, in_two_parts: Container[str], feed: str | None = None) -> None:
        """A cut that `feed` has made itself is no step."""
        self._feed = feed
        self._ledger = ledger
        self._in_two_parts = in_two_parts

    def has_other_stock(self, train: str) -> bool:
        """Whether an option starts it further on, or with another unit."""
        steps = (step for step in self._steps.get(train, []) if self._ledger.revoked_at(step.id) is None)
        if train in self._in_two_parts:
            # What turns into it forms the second part.
            return any(isinstance(step, NewStock) for step in steps)
        return any(isinstance(step, NewStock) or _new_start(step, train) for step in steps)

    def steps_at(self, train: str, known: int) -> list[Event]:
        """Those that a feed may be repeating at that time."""
        return [step for step in self._steps.get(train, []) if self._may_be_repeated(step, known)]

    def covers(self, change: Fields, match: Match, known: int) -> bool:
        """Whether a feed's change takes away only calls that one of the steps does."""
        if change["type"] == "track_lock":
            return False
        steps = self.steps_at(match.journey.train.id, known)
        if change["type"] == "extra_stop":
            ordered = [*steps, *self._ledger.incidents_of(match.journey.train.id)]
            return any(isinstance(step, ExtraStop) and step.station == change["station"] for step in ordered)
        if not steps:
            return False
        removed = _removed_by(change, match)
        return any(removed <= set(taken) for taken in self._taken_by(steps, match.journey))

    @cached_property
    def _steps(self) -> dict[str, list[Event]]:
        """By train, revoked or not."""
        incidents = self._ledger.incidents_in_force()
        cuts = (event for event in incidents if isinstance(event, Cut) and event.source != self._feed)
        steps = defaultdict(list)
        for step in (*self._ledger.option_events, *cuts):
            for field, name in step.named_trains().items():
                if field != "from_":
                    steps[name].append(step)
        return steps

    def _may_be_repeated(self, step: Event, known: int) -> bool:
        revoked = self._ledger.revoked_at(step.id)
        return revoked is None or known <= revoked + _LAG

    def _taken_by(self, steps: list[Event], whole: Journey) -> Iterator[range]:
        """Rows of calls. Those of a second part are among them, since to passengers that is another trip."""
        name = whole.train.id
        calls = range(len(whole.calls))
        ends = []
        starts = []
        for step in steps:
            if isinstance(step, Cancel):
                yield calls
            elif station := _new_start(step, name):
                starts += whole.calls_at(station)[:1]
            elif isinstance(step, ShortTurn | Cut):
                ends += _call_of(whole, step.station, step.visit)
            elif isinstance(step, SkipStop):
                yield from (calls[call : call + 1] for call in _call_of(whole, step.station, step.visit))
        for end in ends:
            yield calls[end + 1 :]
        for start in starts:
            if name in self._in_two_parts:
                yield calls[start + 1 :]
            else:
                yield calls[:start]


def _new_start(step: Event, train: str) -> str | None:
    """The station at which a step has the train start."""
    if isinstance(step, LateStart) or (isinstance(step, ShortTurn) and step.into == train):
        return step.station
    return None


def _call_of(whole: Journey, station: str, visit: int | None) -> list[int]:
    """Empty if its route does not have that call."""
    visit = visit or 1
    return whole.calls_at(station)[visit - 1 : visit]


def _removed_by(change: Fields, match: Match) -> set[int]:
    """The calls that a change takes from the passengers of a train."""
    whole = match.journey
    if change["type"] == "cancel":
        return set(range(len(whole.calls))) if match.update.cancelled else gone_calls(match)
    (call,) = _call_of(whole, change["station"], change["visit"])
    stops = {index for index, own in enumerate(whole.calls) if own.stop or index in (0, whole.last_call)}
    if change["type"] == "late_start":
        return {index for index in stops if index < call}
    if change["type"] in ("short_turn", "cut"):
        return {index for index in stops if index > call}
    return {call}
