"""Options once a person has chosen one: whether it is still current, what is in force, and how it is undone."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from models.errors import InputError
from models.railway.events import Cut, Event, Revoke, ShortTurn
from models.railway.map.journey import Journey, Run
from models.railway.map.wording import Wording
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation
from models.recovery.messages import InForce
from models.rescheduling.dispatcher import Dispatcher

_OPTION_ID = re.compile(r"r([0-9a-f]{4})-[0-9a-f]{8}")


def option_id(ledger: Ledger, content: str) -> str:
    """Its first part tells which options had been applied and undone when it was made."""
    return f"r{_basis(ledger)}-{_digest(content)[:8]}"


def as_message(event: Event) -> dict[str, Any]:
    return event.model_dump(mode="json", exclude_none=True)


def steps_in_force(ledger: Ledger) -> list[Event]:
    """The events of applied options that still hold, the oldest first. Revocations are among them."""
    own = {event.id: event for event in ledger.option_events}
    return [event for event in own.values() if ledger.revoked_at(event.id) is None and not _undoes(event, own)]


def steps_to_come(dispatcher: Dispatcher, now: int | None) -> list[Event]:
    """Those that are about a train which is not yet due at its end."""
    ledger = dispatcher.ledger
    steps = steps_in_force(ledger)
    return [own for own in steps if any(ledger.trains[name].timetable[-1] > (now or 0) for name in own.scope().trains)]


def has_steps_to_come(dispatcher: Dispatcher, now: int | None) -> bool:
    return bool(steps_to_come(dispatcher, now))


def in_force(dispatcher: Dispatcher, now: int | None) -> InForce | None:
    """The option that was applied last, unless it is undone or all its trains have run."""
    if not has_steps_to_come(dispatcher, now):
        return None
    steps = steps_in_force(dispatcher.ledger)
    name = steps[-1].recovery_option
    assert name is not None
    own = [step for step in steps if step.recovery_option == name]
    day = dispatcher.map.day
    applied = day.seconds(own[0].time)
    time = day.iso(max(applied, now or 0))
    revocations = [Revoke(id=f"undo {step.id}"[:200], time=time, event=step.id, recovery_option=name) for step in own]
    undo = None
    with suppress(InputError):
        require_current(dispatcher, revocations, now)
        undo = [as_message(event) for event in revocations]
    return InForce(id=name, title=own[0].note or name, time=day.iso(applied), undo=undo)


def require_current(dispatcher: Dispatcher, events: Sequence[Event], now: int | None) -> None:
    """Raises InputError if the events of an option, or its undoing, come too late. It changes nothing.

    They do if another option was applied or undone meanwhile, or if a train has done what they would take back.
    """
    published = dispatcher.published
    events = [event for event in events if event.id not in dispatcher.ledger]
    if published is None or not any(event.recovery_option for event in events):
        return
    _require_same_basis(dispatcher.ledger, events)
    trial = dispatcher.fork()
    for event in events:
        trial.accept(event)
    if now is None:
        now = trial.ledger.latest
    after = trial.situation(now)
    words = Wording(dispatcher.map, now)
    for name, run in published.runs.items():
        before = published.situation.journeys[name]
        if reason := _too_late_for(before, run, run.passed_by(now), after, words):
            raise InputError(f"the option is out of date: train {words.train(name)} {reason}")
        if name in after.journeys and _is_cut_unasked(before, after, trial.ledger):
            raise InputError(f"the option is out of date: train {words.train(name)} has left already")


def _too_late_for(before: Journey, run: Run, passed: int, after: Situation, words: Wording) -> str | None:
    """What a train has done that it would not do any more."""
    if passed < 2:
        return None
    journey = after.journeys.get(before.train.id)
    if journey is None or journey.first != before.first:
        return f"has left {words.station(before.stations[0])}"
    has_ended = passed == len(run.times)
    if has_ended and journey.stations != before.stations:
        return f"has ended at {words.station(before.stations[-1])}"
    bound_for = min(passed // 2, before.last_call)
    if journey.stations[: bound_for + 1] != before.stations[: bound_for + 1]:
        return f"has left {words.station(before.stations[bound_for - 1])}"
    return None


def _is_cut_unasked(before: Journey, after: Situation, ledger: Ledger) -> bool:
    """A train that was to start further on runs in two parts instead, if it has left meanwhile."""
    name = before.train.id
    journey = after.journeys[name]
    if journey.end >= before.end or before.of:
        return False
    ends = [event for event in ledger.incidents_of(name) if isinstance(event, ShortTurn | Cut)]
    return all(event.station != journey.stations[-1] for event in ends)


def _require_same_basis(ledger: Ledger, events: Sequence[Event]) -> None:
    steps = steps_in_force(ledger)
    for name in {event.recovery_option or "" for event in events}:
        match = _OPTION_ID.fullmatch(name)
        is_undone = bool(steps) and steps[-1].recovery_option == name
        if match and not is_undone and match[1] != _basis(ledger):
            raise InputError("the option is out of date: another has been applied or undone since it was offered")


def _undoes(event: Event, others: dict[str, Event]) -> bool:
    revoked = others.get(event.event) if isinstance(event, Revoke) else None
    return revoked is not None and revoked.recovery_option == event.recovery_option


def _basis(ledger: Ledger) -> str:
    return _digest("\n".join(event.id for event in ledger.option_events))[:4]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
