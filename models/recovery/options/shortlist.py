"""Which of the tried services are offered, and in what order."""

from statistics import fmean

from models.recovery.choice.outlook import Prospect
from models.recovery.options.titles import main_stations
from models.recovery.options.trial import Tried
from models.recovery.service.scene import Scene
from models.recovery.service.trips import Shape, Shapes, shapes_of

_MOST_CHANGES = 3
# A revision must save this share of the passenger minutes that the plan in force has yet to lose.
_LEAST_GAIN = 0.08
# Two options that turn trains at the same stations must differ in this share of the workings that they change.
_LEAST_DIFFERENCE = 0.4


class Shortlist:
    """It keeps the best of each kind that needs no choice, and all others."""

    def __init__(self, scene: Scene, margin: float) -> None:
        """A service that needs no choice gives way to another of its kind only for a gain of `margin`."""
        self._scene = scene
        self._margin = margin
        self.waiting: Tried | None = None
        self.kept: Tried | None = None
        self._changes: list[Tried] = []
        # If the end is not known. Services that differ only in units and stops share them.
        self._prospects: dict[Shapes, list[Prospect]] = {}

    def add(self, tried: Tried | None) -> None:
        if tried is None:
            return
        if tried.kind == "wait":
            self.waiting = self._better(self.waiting, tried)
        elif tried.kind == "keep":
            self.kept = self._better(self.kept, tried)
        else:
            self._changes = [own for own in self._changes if own.circulation is not tried.circulation] + [tried]

    def options(self) -> list[Tried]:
        """The best first. None is worse than waiting, and no change is worse than keeping to the plan in force."""
        standing_by = [
            own for own in (self.kept, self.waiting) if own and (own is self.waiting or self._beats_waiting(own))
        ]
        to_beat = min(map(self._bar, standing_by), default=None)
        changes: list[Tried] = []
        for tried in sorted(self._changes, key=self._rank):
            is_good = self._beats_waiting(tried) and (to_beat is None or self._rank(tried) < to_beat)
            if is_good and len(changes) < _MOST_CHANGES and all(self._differ(tried, own) for own in changes):
                changes.append(tried)
        return sorted(changes + standing_by, key=self._rank)

    @property
    def best(self) -> Tried | None:
        """If the blockages end as the plan takes them to."""
        return min(self.standing_by() + self._changes, key=lambda tried: tried.score, default=None)

    def standing_by(self) -> list[Tried]:
        return [own for own in (self.waiting, self.kept) if own]

    def _better(self, old: Tried | None, new: Tried) -> Tried:
        if old is None:
            return new
        margin = 0 if new.circulation is old.circulation else self._margin
        return new if new.score < old.score - margin else old

    def _bar(self, tried: Tried) -> tuple[bool, float]:
        """What a change must get below. Passengers know the plan in force, so it stays unless much is gained."""
        is_unknown, score = self._rank(tried)
        if tried.kind != "keep":
            return is_unknown, score
        return is_unknown, score - max(2 * self._margin, _LEAST_GAIN * tried.minutes_to_come)

    def _rank(self, tried: Tried) -> tuple[bool, float]:
        """With an open end it is the mean over the cases."""
        if not self._has_prospects:
            return False, tried.score
        prospects = self.prospects_of(tried)
        if not prospects:
            return True, tried.score
        return False, fmean(own.score for own in prospects)

    def prospects_of(self, tried: Tried) -> list[Prospect]:
        """What the engine found beyond the rough times also holds if the blockage lasts longer."""
        if not self._has_prospects or _key(tried) not in self._prospects:
            return []
        short, assumed, long = self._prospects[_key(tried)]
        more_minutes = tried.passenger_minutes - assumed.passenger_minutes
        more = tried.score - assumed.score
        return [
            short,
            *(Prospect(own.until, own.passenger_minutes + more_minutes, own.score + more) for own in (assumed, long)),
        ]

    def lacking_prospects(self) -> list[Tried]:
        """Of the services that are worth looking ahead for, the most needed first."""
        best = sorted(self._changes, key=lambda own: own.score)
        return [own for own in self.standing_by() + best if _key(own) not in self._prospects]

    def add_prospects(self, tried: Tried, prospects: list[Prospect]) -> None:
        self._prospects[_key(tried)] = prospects

    @property
    def _has_prospects(self) -> bool:
        """They count only once there are those of waiting, and of something to compare it with."""
        return self.waiting is not None and _key(self.waiting) in self._prospects and len(self._prospects) > 1

    def _beats_waiting(self, tried: Tried) -> bool:
        waiting = self.waiting
        if waiting is None:
            return True
        # After an earlier option, waiting may leave units where they are, and to fetch them may cost a little delay.
        is_unlike = bool(waiting.circulation.out_of_place(self._scene)) and self._scene.is_revision
        is_kinder = tried.passenger_minutes <= waiting.passenger_minutes
        return (is_kinder or is_unlike) and self._rank(tried) <= self._rank(waiting)

    def _differ(self, one: Tried, other: Tried) -> bool:
        services = one.circulation.service, other.circulation.service
        if one.title == other.title:
            return False
        if main_stations(self._scene, services[0]) != main_stations(self._scene, services[1]):
            return True
        whole = {(trip.name, _whole(trip.journey.stations)) for trip in self._scene.trips.values()}
        first, second = (shapes_of(service) ^ whole for service in services)
        return len(first ^ second) >= _LEAST_DIFFERENCE * len(first | second)


def _key(tried: Tried) -> Shapes:
    return shapes_of(tried.circulation.service)


def _whole(stations: list[str]) -> Shape:
    return Shape(stations[0], stations[-1], ())
