"""The events that a simulated day is to be told."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from models.railway.events import Closure, Event, Position, Revoke

_REPORTS_TOGETHER = 50
# A closure that replaces another has the other's id with this at its end.
NEW_END = "-new-end"


def count_reports(events: Iterable[Event]) -> int:
    return len([event for event in events if isinstance(event, Position)])


class Script(NamedTuple):
    """The events of a day, in the batches in which they come."""

    batches: Sequence[Sequence[Event]]
    # Whether it has the trains' real running in it.
    recorded: bool = False

    @classmethod
    def of(cls, incidents: Sequence[Event]) -> "Script":
        """Each comes alone, except those that make one decision."""
        batches: list[list[Event]] = []
        for incident in incidents:
            if batches and _is_one_decision(batches[-1][-1], incident):
                batches[-1].append(incident)
            else:
                batches.append([incident])
        return cls(batches)

    @classmethod
    def of_log(cls, events: Sequence[Event]) -> "Script":
        """A log that is mostly reports has the trains' running in it, so the simulator makes up none."""
        if 2 * count_reports(events) <= len(events):
            return cls.of(events)
        batches: list[list[Event]] = []
        for event in events:
            if batches and _can_join(batches[-1], event):
                batches[-1].append(event)
            else:
                batches.append([event])
        return cls(batches, recorded=True)

    @property
    def events(self) -> list[Event]:
        return [event for batch in self.batches for event in batch]

    @property
    def incidents(self) -> list[Event]:
        """All but a recording's reports."""
        return [event for event in self.events if not (self.recorded and isinstance(event, Position))]


def _is_one_decision(last: Event, event: Event) -> bool:
    """The steps of a recovery option are, and so are a blockage's new end and the revocation of its old one."""
    if last.time != event.time:
        return False
    if event.recovery_option:
        return event.recovery_option == last.recovery_option
    return isinstance(last, Closure) and isinstance(event, Revoke) and last.id == f"{event.event}{NEW_END}"


def _can_join(batch: list[Event], event: Event) -> bool:
    """Reports that follow each other come together, and so do the events of one decision."""
    if _is_one_decision(batch[-1], event):
        return True
    return isinstance(event, Position) and isinstance(batch[-1], Position) and len(batch) < _REPORTS_TOGETHER
