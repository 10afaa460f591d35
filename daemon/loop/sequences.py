"""Notices the events that a source numbered and that never came."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from models.railway.map.clock import DAY
from models.railway.state.ledger import MOST_SOURCES

SEQUENCES_NOTE = "sequences"
_MOST_GAPS = 50
_MOST_NAMED = 5


class _Gap(NamedTuple):
    """The first and the last of some missing numbers, and when they were missed."""

    first: int
    last: int
    noticed: float

    def without(self, number: int) -> Iterator["_Gap"]:
        if self.first < number:
            yield self._replace(last=min(self.last, number - 1))
        if number < self.last:
            yield self._replace(first=max(self.first, number + 1))

    def in_words(self) -> str:
        if self.first == self.last:
            return str(self.first)
        return f"{self.first} to {self.last}"


class _Source(BaseModel):
    last: int
    gaps: list[_Gap] = Field(default_factory=list)

    def see(self, number: int) -> None:
        if number > self.last + 1:
            self.gaps.append(_Gap(self.last + 1, number - 1, time.time()))
            del self.gaps[:-_MOST_GAPS]
        if any(gap.first <= number <= gap.last for gap in self.gaps):
            self.gaps = [part for gap in self.gaps for part in gap.without(number)]
        elif number > self.last or number <= 1:
            # A source that starts again counts from 0 or 1.
            self.last = number


class Sequences:
    """Each source's latest sequence number, and the gaps before it."""

    def __init__(self, stored: dict[str, Any] | None) -> None:
        self._sources = {name: _Source.model_validate(data) for name, data in (stored or {}).items()}
        self._changed = False

    def see(self, source: str, number: int) -> None:
        """A refused event has come too, so this is called before the event is judged."""
        if source in self._sources:
            self._sources[source].see(number)
        elif len(self._sources) < MOST_SOURCES:
            self._sources[source] = _Source(last=number)
        else:
            return
        self._changed = True

    def changes(self) -> dict[str, Any] | None:
        """What must be stored, if anything has changed since the last call."""
        if not self._changed:
            return None
        self._changed = False
        return {name: source.model_dump(mode="json") for name, source in self._sources.items()}

    def missing(self) -> int:
        return sum(gap.last - gap.first + 1 for _, gap in self._recent_gaps())

    def warning(self) -> str | None:
        gaps = [f"{name} {gap.in_words()}" for name, gap in self._recent_gaps()]
        if not gaps:
            return None
        return f"{self.missing()} numbered events never came: {', '.join(gaps[-_MOST_NAMED:])}"

    def _recent_gaps(self) -> Iterator[tuple[str, _Gap]]:
        since = time.time() - DAY
        for name, source in self._sources.items():
            for gap in source.gaps:
                if gap.noticed > since:
                    yield name, gap
