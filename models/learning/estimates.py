"""Usual values from few observations, by partial pooling: the line, then the place, then the kind, then the train.

Each level is a robust mean of its own observations, drawn towards the level above as far as they are few.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean, median

from models.learning.profile import Measure, MeasuredPlace, Profile, Row, Stops, Subject

# The level above counts as so many observations.
_PULL = 2
_PULL_ON_A_TRAIN = 5
# With fewer observations on the whole line, nothing is known of a measure.
_ENOUGH = 5
# Observations further than so many scatters from the middle count as if they were just so far.
_REACH = 3.0
PRIOR_SCATTER = 30.0

_RUNS = ("run", "easy run")


class Estimates:
    """Answers what a train usually does at a place, even one that the profile has seen seldom or never."""

    def __init__(self, profile: Profile) -> None:
        self._rows = {row.subject: row for row in profile.rows}
        self._by_place: dict[MeasuredPlace, list[Row]] = defaultdict(list)
        # By the measure, and whether the train stops at the station.
        self._by_line: dict[tuple[Measure, bool], list[Row]] = defaultdict(list)
        for row in profile.rows:
            self._by_place[row.measure, row.station, row.to].append(row)
            self._by_line[row.measure, row.stops_here].append(row)
        # By how many seconds a run or a dwell typically differs from others at its place.
        self.measured_scatter = self._find_scatter()
        self.scatter = PRIOR_SCATTER if self.measured_scatter is None else self.measured_scatter
        # What has been worked out for the levels above the single train.
        self._cache: dict[Hashable, float | None] = {}

    def usual(self, subject: Subject, kind: str | None, stops: Stops, on_map: int) -> float | None:
        """In seconds. None if too little has been seen of it anywhere."""
        key = subject.place, kind, stops, on_map
        if key not in self._cache:
            self._cache[key] = self._for_similar_trains(subject, kind, stops, on_map)
        value = self._cache[key]
        own = self._rows.get(subject)
        if value is None or own is None:
            return value
        return self._pooled(list(own.seen.values()), value, _PULL_ON_A_TRAIN)

    def share(self, subject: Subject, stop: bool) -> float:
        """For a measure of 0 and 1. It stays short of 1, and is 0 where nothing has been seen."""
        key = subject.place, stop
        if key not in self._cache:
            on_the_line = _share(self._by_line.get((subject.measure, stop), []), 0, _ENOUGH)
            similar = [row for row in self._by_place.get(subject.place, []) if row.stops_here == stop]
            self._cache[key] = _share(similar, on_the_line, _PULL)
        own = self._rows.get(subject)
        return _share([own] if own else [], self._cache[key] or 0, _PULL_ON_A_TRAIN)

    def least(self, subject: Subject) -> int | None:
        """The lowest that has been seen at the place, of any train."""
        return min((min(row.seen.values()) for row in self._by_place.get(subject.place, [])), default=None)

    def _for_similar_trains(self, subject: Subject, kind: str | None, stops: Stops, on_map: int) -> float | None:
        """From the line down to the place, and on to the trains there of the same kind and stops."""
        stops_here, _ = stops
        value = self._on_the_line(subject.measure, stops_here, on_map)
        if value is None:
            return None
        rows = self._by_place.get(subject.place, [])
        # A dwell is nothing like a pass, so those two are never pooled. Runs are, unless the map tells them apart.
        if subject.measure not in _RUNS:
            rows = [row for row in rows if row.stops_here == stops_here]
        value = self._pooled(_as_for(rows, on_map), value, _PULL)
        similar = [row for row in rows if row.kind == kind and row.stops == stops]
        if 0 < len(similar) < len(rows):
            value = self._pooled(_as_for(similar, on_map), value, _PULL)
        return value

    def _on_the_line(self, measure: Measure, stop: bool, on_map: int) -> float | None:
        if (measure, stop) not in self._cache:
            self._cache[measure, stop] = self._difference_from_the_map(measure, stop)
        difference = self._cache[measure, stop]
        if difference is None:
            return None
        if measure in _RUNS:
            return difference * on_map
        return difference + on_map

    def _difference_from_the_map(self, measure: Measure, stop: bool) -> float | None:
        """The median over the whole line. Runs differ from the map by a factor, and all else by seconds."""
        rows = self._by_line.get((measure, stop), [])
        if measure in (*_RUNS, "restart", "first start"):
            rows = rows + self._by_line.get((measure, not stop), [])
        if measure in _RUNS:
            values = [seconds / max(1, row.on_map) for row in rows for seconds in row.seen.values()]
        else:
            values = [seconds - row.on_map for row in rows for seconds in row.seen.values()]
        if len(values) < _ENOUGH:
            return None
        return median(values)

    def _pooled(self, values: Sequence[float], above: float, pull: int) -> float:
        """A winsorised mean, so that one bad day moves it little. The level `above` counts `pull` times."""
        middle = median([*values, *[above] * _PULL])
        low = middle - _REACH * self.scatter
        high = middle + _REACH * self.scatter
        return fmean([min(max(value, low), high) for value in [*values, *[above] * pull]])

    def _find_scatter(self) -> float | None:
        """From the upper quartile of the deviations. Polled stamps are so coarse that the median is often 0."""
        deviations: list[float] = []
        for (measure, _, _), rows in self._by_place.items():
            if measure not in ("run", "dwell", "start"):
                continue
            values = _as_for(rows, 0)
            if len(values) > 1:
                middle = median(values)
                deviations += [abs(value - middle) for value in values]
        if len(deviations) < 4 * _ENOUGH:
            return None
        upper_quartile = sorted(deviations)[3 * len(deviations) // 4]
        return upper_quartile / 2


def _as_for(rows: list[Row], on_map: int) -> list[float]:
    """The observations as they would be for a train that the map gives so many seconds.

    Where the map's times differ from train to train only by padding, they are left out of it.
    """
    plain: list[float] = [seconds for row in rows for seconds in row.seen.values()]
    moved: list[float] = [seconds - row.on_map + on_map for row in rows for seconds in row.seen.values()]
    if len(plain) >= _ENOUGH and _spread(plain) < _spread(moved):
        return plain
    return moved


def _spread(values: list[float]) -> float:
    middle = median(values)
    return sum(abs(value - middle) for value in values)


def _share(rows: list[Row], above: float, pull: int) -> float:
    values = [value for row in rows for value in row.seen.values()]
    return (sum(values) + pull * above) / (len(values) + pull)
