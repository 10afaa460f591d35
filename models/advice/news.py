"""What has been reported or lifted between two situations. The many steps of a recovery option make one line."""

from collections.abc import Iterable, Iterator, Mapping

from models.railway.events import Event
from models.railway.events.base.event import Observation
from models.railway.map.wording import Wording
from models.railway.state.situation import Situation


def list_news(old: Situation, new: Situation, told: Mapping[str, str]) -> list[str]:
    """`told` has the old incidents in words, since their trains and places may be gone from the map."""
    words = Wording(new.map, new.now)
    came = [event for name, event in new.incidents.items() if name not in old.incidents]
    went = [event for name, event in old.incidents.items() if name not in new.incidents and name in told]
    went = [event for event in went if not isinstance(event, Observation)]
    summary = []
    if is_another_option(old, new):
        summary.append(_summary(_steps(came), _steps(went), old))
        came = [event for event in came if not event.recovery_option]
        went = [event for event in went if not event.recovery_option]
    return [*summary, *(event.describe(words) for event in came), *(f"Lifted: {told[event.id]}" for event in went)]


def is_another_option(old: Situation, new: Situation) -> bool:
    """Whether one has been applied or undone. A single step is told like any other event."""
    before = {step.id for step in _steps(old.incidents.values())}
    after = {step.id for step in _steps(new.incidents.values())}
    return len(before ^ after) > 1


def _steps(events: Iterable[Event]) -> list[Event]:
    return [event for event in events if event.recovery_option]


def _summary(came: list[Event], went: list[Event], old: Situation) -> str:
    fresh = [step for step in came if step.id not in old.revoked]
    counts = ", ".join(_counts({"new": len(fresh), "taken back": len(went), "back in force": len(came) - len(fresh)}))
    if not fresh:
        return f"Recovery option withdrawn. Steps: {counts}."
    # Only an option's first event has its title, and that may be a revocation, which is no incident.
    if title := fresh[0].note:
        return f"Recovery option applied: {title.rstrip('.')}. Steps: {counts}."
    return f"Recovery option applied. Steps: {counts}."


def _counts(by_fate: dict[str, int]) -> Iterator[str]:
    return (f"{count} {fate}" for fate, count in by_fate.items() if count)
