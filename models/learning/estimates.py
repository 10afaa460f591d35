"""Usual values from few observations, by partial pooling: the line, then the place, then the kind, then the train.

Each level is a robust mean of its own observations, drawn towards the level above as far as they are few.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean, median

from models.learning.profile import Measure, Profile, Row, Subject

# The level above counts as so many observations.
_PULL, _PULL_ON_A_TRAIN = 2, 5
# With fewer observations on the whole line, nothing is known of a measure.
_ENOUGH = 5
# Observations further than so many scatters from the middle count as if they were just so far.
_REACH = 3.0
PRIOR_SCATTER = 30.0

_Place = tuple[Measure, str, str | None]


class Estimates:
    def __init__(self, profile: Profile) -> None:
        self._rows = {row.subject: row for row in profile.rows}
        self._by_place: dict[_Place, list[Row]] = defaultdict(list)
        self._by_line: dict[tuple[Measure, bool], list[Row]] = defaultdict(list)
        for row in profile.rows:
            self._by_place[row.measure, row.station, row.to].append(row)
            self._by_line[row.measure, row.stops[0]].append(row)
        # By how many seconds a run or a dwell typically differs from others at its place.
        self.measured_scatter = self._find_scatter()
        self.scatter = PRIOR_SCATTER if self.measured_scatter is None else self.measured_scatter
        self._known: dict[Hashable, float | None] = {}

    def usual(self, subject: Subject, kind: str | None, stops: tuple[bool, bool], on_map: int) -> float | None:
        """In seconds. None if too little has been seen of it anywhere."""
        key = subject[:3], kind, stops, on_map
        if key not in self._known:
            self._known[key] = self._for_its_like(subject, kind, stops, on_map)
        value, own = self._known[key], self._rows.get(subject)
        if value is None or own is None:
            return value
        return self._pooled(list(own.seen.values()), value, _PULL_ON_A_TRAIN)

    def share(self, subject: Subject, stop: bool) -> float:
        """For a measure of 0 and 1. It stays short of 1, and is 0 where nothing has been seen."""
        key = subject[:3], stop
        if key not in self._known:
            value = _share(self._by_line.get((subject.measure, stop), []), 0, _ENOUGH)
            like = [row for row in self._by_place.get(subject[:3], []) if row.stops[0] == stop]
            self._known[key] = _share(like, value, _PULL)
        own = self._rows.get(subject)
        return _share([own] if own else [], self._known[key] or 0, _PULL_ON_A_TRAIN)

    def least(self, subject: Subject) -> int | None:
        """The lowest that has been seen at the place, of any train."""
        return min((min(row.seen.values()) for row in self._by_place.get(subject[:3], [])), default=None)

    def _for_its_like(self, subject: Subject, kind: str | None, stops: tuple[bool, bool], on_map: int) -> float | None:
        value = self._on_the_line(subject.measure, stops[0], on_map)
        if value is None:
            return None
        rows = self._by_place.get(subject[:3], [])
        # A dwell is nothing like a pass, so those two are never pooled. Runs are, unless the map tells them apart.
        if subject.measure not in ("run", "easy run"):
            rows = [row for row in rows if row.stops[0] == stops[0]]
        like = [row for row in rows if (row.kind, row.stops) == (kind, stops)]
        for level in (rows, like) if 0 < len(like) < len(rows) else (rows,):
            value = self._pooled(_as_for(level, on_map), value, _PULL)
        return value

    def _on_the_line(self, measure: Measure, stop: bool, on_map: int) -> float | None:
        """Runs differ from the map by a factor, and all else by seconds."""
        is_run = measure in ("run", "easy run")
        if (measure, stop) not in self._known:
            rows = self._by_line.get((measure, stop), [])
            if is_run or measure in ("restart", "first start"):
                rows = rows + self._by_line.get((measure, not stop), [])
            values = [
                seconds / max(1, row.on_map) if is_run else seconds - row.on_map
                for row in rows
                for seconds in row.seen.values()
            ]
            self._known[measure, stop] = median(values) if len(values) >= _ENOUGH else None
        value = self._known[measure, stop]
        if value is None:
            return None
        return value * on_map if is_run else value + on_map

    def _pooled(self, values: Sequence[float], above: float, pull: int) -> float:
        """A winsorised mean, so that one bad day moves it little."""
        middle, reach = median([*values, *[above] * _PULL]), _REACH * self.scatter
        low, high = middle - reach, middle + reach
        return fmean([min(max(value, low), high) for value in [*values, *[above] * pull]])

    def _find_scatter(self) -> float | None:
        """From the upper quartile of the deviations. Polled stamps are so coarse that the median is often 0."""
        deviations: list[float] = []
        for (measure, _, _), rows in self._by_place.items():
            if measure in ("run", "dwell", "start"):
                values = _as_for(rows, 0)
                middle = median(values)
                deviations += [abs(value - middle) for value in values] if len(values) > 1 else []
        if len(deviations) < 4 * _ENOUGH:
            return None
        return sorted(deviations)[3 * len(deviations) // 4] / 2


def _as_for(rows: list[Row], on_map: int) -> list[float]:
    """The observations as they would be for a train that the map gives so many seconds.

    Where the map's times differ from train to train only by padding, they are left out of it.
    """
    plain: list[float] = [seconds for row in rows for seconds in row.seen.values()]
    moved: list[float] = [seconds - row.on_map + on_map for row in rows for seconds in row.seen.values()]
    return plain if len(plain) >= _ENOUGH and _spread(plain) < _spread(moved) else moved


def _spread(values: list[float]) -> float:
    middle = median(values)
    return sum(abs(value - middle) for value in values)


def _share(rows: list[Row], above: float, pull: int) -> float:
    values = [value for row in rows for value in row.seen.values()]
    return (sum(values) + pull * above) / (len(values) + pull)
