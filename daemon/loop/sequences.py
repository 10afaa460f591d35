"""Notices the events that a source numbered and that never came."""

import time
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from models.railway.map.clock import DAY
from models.railway.state.ledger import MOST_SOURCES

_MOST_GAPS = 50


class _Source(BaseModel):
    last: int
    # The first and the last missing number, and when that was noticed.
    gaps: list[tuple[int, int, float]] = Field(default_factory=list)


class Sequences:
    def __init__(self, stored: dict[str, Any] | None) -> None:
        self._sources = {name: _Source.model_validate(data) for name, data in (stored or {}).items()}
        self._changed = False

    def see(self, source: str, number: int) -> None:
        """A refused event has come too, so this is told before the event is judged."""
        if (own := self._sources.get(source)) is None:
            if len(self._sources) < MOST_SOURCES:
                self._sources[source], self._changed = _Source(last=number), True
            return
        self._changed = True
        if number > own.last + 1:
            own.gaps = [*own.gaps[1 - _MOST_GAPS :], (own.last + 1, number - 1, time.time())]
        if any(first <= number <= last for first, last, _ in own.gaps):
            own.gaps = [part for gap in own.gaps for part in _without(gap, number)]
        elif number > own.last or number <= 1:
            # A source that starts again counts from 0 or 1.
            own.last = number

    def changes(self) -> dict[str, Any] | None:
        """What must be stored, if anything has changed since the last call."""
        changed, self._changed = self._changed, False
        return {name: own.model_dump() for name, own in self._sources.items()} if changed else None

    def missing(self) -> int:
        return sum(last - first + 1 for _, first, last in self._recent())

    def warning(self) -> str | None:
        gaps = [f"{name} {first}" + (f" to {last}" if last > first else "") for name, first, last in self._recent()]
        return f"{self.missing()} numbered events never came: {', '.join(gaps[-5:])}" if gaps else None

    def _recent(self) -> list[tuple[str, int, int]]:
        since = time.time() - DAY
        return [
            (name, first, last) for name, own in self._sources.items() for first, last, when in own.gaps if when > since
        ]


def _without(gap: tuple[int, int, float], number: int) -> Iterator[tuple[int, int, float]]:
    first, last, when = gap
    if first < number:
        yield first, min(last, number - 1), when
    if number < last:
        yield max(first, number + 1), last, when
