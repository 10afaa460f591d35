"""A profile: what each train was seen to do at each place, day by day."""

from collections.abc import Iterable
from datetime import date, timedelta
from statistics import median
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from models.railway.fields import LONGEST_DURATION, Id, Model, ServiceDate, only_version

PROFILE_VERSION = 1
# Railways change, so old days make room for new ones.
_MOST_DAYS = 20
_OLDEST = timedelta(days=120)

Measure = Literal[
    "run",  # Through the section, with no time to spare.
    "easy run",  # The same, for a train that had time in hand.
    "dwell",  # At the station, for a train that came too late to leave on time.
    "start",  # How late a train left that was there in time.
    "first start",  # How late a train left its first station.
    "restart",  # From the arrival of the opposing train that it waited for, to its departure.
    "follow",  # How long after the train in front it entered the section, while that one was still in it.
    "arrival reported",  # 1 if it was, and 0 if not.
    "departure reported",
]
_Seconds = Annotated[int, Field(ge=-LONGEST_DURATION, le=LONGEST_DURATION)]
# Whether a train stops at a station, and at the next.
Stops = tuple[bool, bool]
# A subject without its train: the measure, the station, and the next station.
MeasuredPlace = tuple[Measure, str, str | None]


class Subject(NamedTuple):
    """Something that a train does at a station, or on the way from it to the next."""

    measure: Measure
    station: str
    # None at a train's last station.
    to: str | None
    train: str

    @property
    def place(self) -> MeasuredPlace:
        return self.measure, self.station, self.to


class Observation(NamedTuple):
    """What one train was seen to do on one day, beside the seconds that the map gives for it."""

    subject: Subject
    kind: str | None
    stops: Stops
    on_map: int
    day: date
    seconds: int


class Row(Model):
    """One measure of one train at one place, with its value on each day that it was seen."""

    measure: Measure
    station: Id
    to: Id | None = None
    train: Id
    kind: str | None = None
    stops: Stops = (False, False)
    on_map: _Seconds = Field(default=0, description="What the map gives for it.")
    usual: float | None = Field(default=None, description="The median of what was seen. It is only for people.")
    seen: Annotated[dict[ServiceDate, _Seconds], Field(min_length=1)]

    @property
    def subject(self) -> Subject:
        return Subject(self.measure, self.station, self.to, self.train)

    @property
    def stops_here(self) -> bool:
        return self.stops[0]


class Profile(Model):
    """How a line's trains have really run, as learnt from position reports. Plans and forecasts can start from it."""

    version: Annotated[int, only_version(PROFILE_VERSION, "profiles")] = PROFILE_VERSION
    line: Id
    rows: list[Row] = Field(default_factory=list)

    @property
    def days(self) -> list[date]:
        """The days of which it has anything, in order."""
        return sorted({day for row in self.rows for day in row.seen})

    def observations(self) -> Iterable[Observation]:
        """Each value of each row."""
        for row in self.rows:
            for day, seconds in row.seen.items():
                yield Observation(row.subject, row.kind, row.stops, row.on_map, day, seconds)

    def updated(
        self, observations: Iterable[Observation], anew: frozenset[tuple[str, date]] = frozenset()
    ) -> "Profile":
        """A profile with these observations too.

        All that it had of the trains and days in `anew` goes, since reports can be revoked.
        """
        rows = {row.subject: row for row in self.rows}
        changed = _without_days(rows, anew)
        latest: dict[Subject, Observation] = {}
        for each in observations:
            if each.subject not in changed:
                changed[each.subject] = dict(rows[each.subject].seen) if each.subject in rows else {}
            changed[each.subject][each.day] = each.seconds
            if each.day == max(changed[each.subject]):
                latest[each.subject] = each
        for subject, seen in changed.items():
            if not seen:
                del rows[subject]
            elif subject not in rows or rows[subject].seen != seen:
                rows[subject] = _row(subject, latest.get(subject) or rows[subject], seen)
        return Profile.model_construct(line=self.line, rows=_still_current(list(rows.values())))


def _without_days(rows: dict[Subject, Row], anew: frozenset[tuple[str, date]]) -> dict[Subject, dict[date, int]]:
    """What is left of each row of the trains in `anew`."""
    trains = {train for train, _ in anew}
    left = {}
    for subject, row in rows.items():
        if row.train in trains:
            left[subject] = {day: value for day, value in row.seen.items() if (row.train, day) not in anew}
    return left


def _still_current(rows: list[Row]) -> list[Row]:
    newest = max((max(row.seen) for row in rows), default=date.min + _OLDEST)
    return [row for row in rows if max(row.seen) >= newest - _OLDEST]


def _row(subject: Subject, like: Observation | Row, seen: dict[date, int]) -> Row:
    kept = dict(sorted(seen.items())[-_MOST_DAYS:])
    measure, station, to, train = subject
    return Row.model_construct(
        measure=measure,
        station=station,
        to=to,
        train=train,
        kind=like.kind,
        stops=like.stops,
        on_map=like.on_map,
        usual=median(kept.values()),
        seen=kept,
    )
