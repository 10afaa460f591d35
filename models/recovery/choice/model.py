"""The choice of workings, as a flow of units through a time-expanded network with a set packing for each trip."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from models.recovery import prices
from models.recovery.choice.candidates import Candidates
from models.recovery.choice.riders import Group, Riders
from models.recovery.choice.styles import Style
from models.recovery.choice.tracks import occupations, single_line_loads
from models.recovery.passengers import Passengers
from models.recovery.prices import Prices
from models.recovery.service.fleet import Pool
from models.recovery.service.portions import brings, takes
from models.recovery.service.scene import Scene, end_pool, start_pool
from models.recovery.service.trips import Coupling, Service, Trip, Working
from models.solvers.answer import Answer, Term

# The objective counts a minute for an average trainload as so much.
_SCALE = 100
# These may be broken, so that there always is a choice. In minutes for a trainload:
_UNIT_SHORT = 1000.0
_NO_ROOM = 6.0
_UNCOUPLED = 2.0
_MOST_UNITS = 1000
# A curve is drawn in so many straight pieces.
_PIECES = 4


class _Change(NamedTuple):
    """A count at a station rises by one, or falls, if this `happens`."""

    time: int
    sign: int
    happens: Term


class ChoiceModel:
    """One variable for each candidate says whether it runs."""

    def __init__(
        self,
        scene: Scene,
        candidates: Candidates,
        workings: Service,
        passengers: Passengers,
        style: Style,
        give_way: Callable[[], None],
    ) -> None:
        self.model = cp_model.CpModel()
        self._scene = scene
        self._prices = Prices(scene, style.change_price)
        self._workings = workings
        self._runs = [self.model.new_bool_var("") for _ in workings]
        self._costs: dict[int, float] = defaultdict(float)
        self._of_trip: dict[Trip, list[int]] = defaultdict(list)
        for index, working in enumerate(workings):
            self._of_trip[working.trip].append(index)

        for trip, indexes in self._of_trip.items():
            self._serve_each_call_once(trip, indexes)
            self._price_changes(trip, indexes)
            self._split_only_from_its_main(trip, indexes)
            self._join_only_its_main(trip, indexes)
        give_way()
        self._conserve_units()
        self._respect_platforms()
        self._price_single_line(style.congestion)
        give_way()
        riders = Riders(passengers, workings + scene.ended, candidates)
        for trip in scene.trips.values():
            give_way()
            for group in riders.groups(trip):
                self._count_delay(group, passengers.trainload)
        variables = [self.model.get_int_var_from_proto_index(index) for index in self._costs]
        self.model.minimize(LinearExpr.weighted_sum(variables, [round(_SCALE * own) for own in self._costs.values()]))

    def service(self, answer: Answer) -> Service:
        return self._scene.ended + [own for own, runs in zip(self._workings, self._runs, strict=True) if answer[runs]]

    def _charge(self, variable: IntVar, price: float) -> None:
        self._costs[variable.index] += price

    def _sum(self, indexes: Iterable[int]) -> LinearExpr:
        return LinearExpr.sum([self._runs[index] for index in indexes])

    def _slack(self, price: float, most: int = _MOST_UNITS) -> IntVar:
        slack = self.model.new_int_var(0, most, "")
        self._charge(slack, price)
        return slack

    # Trips.

    def _serve_each_call_once(self, trip: Trip, indexes: list[int]) -> None:
        """And a train that has left goes on; a trip has at most one working from its origin, and one other."""
        own = {index: self._workings[index] for index in indexes}
        heads = [index for index in own if not own[index].starts_late]
        tails = [index for index in own if own[index].starts_late]
        told = self._scene.told_by_trip.get(trip.name, [])
        is_kept = not trip.is_divisible and not trip.is_extra and bool(told)
        has_tail_left = any(working.starts_late and working.has_left for working in told)
        for parts, is_needed in ((heads, trip.is_start_pinned or is_kept or has_tail_left), (tails, False)):
            if any(own[index].has_left for index in parts) or (parts and is_needed):
                self.model.add(self._sum(parts) == 1)
            else:
                self.model.add(self._sum(parts) <= 1)
        for first in {own[index].first for index in tails}:
            overlapping = [index for index in heads if own[index].last > first or not own[index].ends_short]
            self.model.add(self._sum(overlapping + [index for index in tails if own[index].first <= first]) <= 1)
        finishing = [index for index in own if not own[index].ends_short]
        if trip.is_end_pinned and finishing:
            self.model.add(self._sum(finishing) == 1)

    def _price_changes(self, trip: Trip, indexes: list[int]) -> None:
        """Up to a constant, as `Prices.of_trip` does."""
        own = {index: self._workings[index] for index in indexes}
        for index, working in own.items():
            self._charge(self._runs[index], prices.of_overdue(working))
            if trip.is_extra:
                self._charge(self._runs[index], self._prices.of_extra_train(working))
            elif not working.starts_late and not working.ends_short:
                self._charge(self._runs[index], -self._prices.change)
        ended = {working.shape for working in self._scene.told_by_trip.get(trip.name, []) if working.has_ended}
        if not trip.is_extra and not ended:
            self.model.add(self._slack(prices.CANCELLATION, 1) + self._sum(indexes) >= 1)
        announced = self._scene.announced.get(trip.name)
        if announced is None or self._scene.is_provisional:
            return
        is_retracted = self._slack(prices.RETRACTION, 1)
        for shape in announced - ended:
            self.model.add(is_retracted + self._sum(index for index in own if own[index].shape == shape) >= 1)
        for starts_late in (False, True):
            others = (index for index in own if own[index].shape not in announced)
            self.model.add(
                is_retracted >= self._sum(index for index in others if own[index].starts_late == starts_late)
            )

    # Portions.

    def _split_only_from_its_main(self, trip: Trip, indexes: list[int]) -> None:
        coupling = trip.splits_from
        split_off = [index for index in indexes if self._workings[index].is_split_off]
        if coupling is None or any(self._workings[index].has_left for index in indexes):
            return
        bringing = self._of_main(coupling, brings)
        for time in {self._workings[index].leaves for index in split_off}:
            gone = self._sum(index for index in split_off if self._workings[index].leaves <= time)
            self.model.add(gone <= sum(runs for runs, ready in bringing if ready <= time))
        self.model.add(self._slack(_UNCOUPLED, 1) >= sum(runs for runs, _ in bringing) - self._sum(split_off))

    def _join_only_its_main(self, trip: Trip, indexes: list[int]) -> None:
        """And it must, if both are there. A main train that waits for a late portion has that as a price."""
        coupling = trip.joins
        if coupling is None:
            return
        taking = self._of_main(coupling, takes)
        is_taken = sum(runs for runs, _ in taking)
        finishing = [index for index in indexes if not self._workings[index].ends_short]
        joining = [index for index in finishing if self._workings[index].is_joining]
        self.model.add(self._sum(joining) <= is_taken)
        self.model.add(self._sum(set(finishing) - set(joining)) + is_taken <= 1 + self._slack(_UNIT_SHORT, 1))
        self.model.add(self._slack(_UNCOUPLED, 1) >= is_taken - self._sum(joining))
        due = min((time for _, time in taking), default=0)
        for index in joining:
            self._charge(self._runs[index], max(0, self._workings[index].arrives - due) / 60)

    def _of_main(
        self, coupling: Coupling, time_of: Callable[[Working, Coupling], int | None]
    ) -> list[tuple[Term, int]]:
        """For each working of the main train that has such a time: whether it runs, and that time."""
        main = self._scene.trips[coupling.main]
        own: list[tuple[Term, Working]] = [
            (self._runs[index], self._workings[index]) for index in self._of_trip.get(main, [])
        ]
        own += ((1, working) for working in self._scene.told_by_trip.get(main.name, []) if working.has_ended)
        return [(runs, time) for runs, working in own if (time := time_of(working, coupling)) is not None]

    # Units and tracks.

    def _conserve_units(self) -> None:
        """No train leaves without a unit, and each should end the day where the timetable leaves one."""
        scene = self._scene
        changes: dict[Pool, list[_Change]] = defaultdict(list)
        for pool, units in scene.units.items():
            changes[pool] += (_Change(unit.ready, 1, 1) for unit in units)
        for working, runs in zip(self._workings, self._runs, strict=True):
            if working.needs_a_unit and not working.has_left:
                changes[start_pool(working)].append(_Change(working.leaves, -1, runs))
            if working.frees_a_unit:
                changes[end_pool(working)].append(_Change(scene.fleet.ready(working), 1, runs))
        for pool, own in changes.items():
            # Of two changes at one time, a unit becomes ready first.
            own.sort(key=lambda change: (change.time, -change.sign))
            low_points, at_night = self._turning_points(self._slack(_UNIT_SHORT), own, -1)
            for units_there in low_points:
                self.model.add(units_there >= 0)
            price = prices.of_misplaced_unit(scene, pool.station)
            self.model.add(self._slack(price) >= at_night - scene.due_at_night[pool])

    def _respect_platforms(self) -> None:
        scene = self._scene
        standing = Counter[str]()
        for pool, units in scene.units.items():
            standing[pool.station] += len(units)
        for station, own in occupations(scene, self._workings).items():
            changes = [_Change(change.time, change.sign, self._runs[change.working]) for change in own]
            high_points, _ = self._turning_points(standing[station], changes, 1)
            for trains_there in high_points:
                self.model.add(trains_there <= scene.fleet.room(station) + self._slack(_NO_ROOM))

    def _turning_points(self, start: Term, changes: list[_Change], sign: int) -> tuple[list[IntVar], Term]:
        """A running total after each run of changes with this sign, and at the end."""
        points = []
        terms = [start]
        signs = [1]
        for own_sign, run in groupby(changes, key=lambda change: change.sign):
            happening = [change.happens for change in run]
            terms += happening
            signs += [own_sign] * len(happening)
            if own_sign == sign:
                points.append(self.model.new_int_var(-_MOST_UNITS, _MOST_UNITS, ""))
                self.model.add(points[-1] == LinearExpr.weighted_sum(terms, signs))
                terms = [points[-1]]
                signs = [1]
        return points, LinearExpr.weighted_sum(terms, signs)

    def _price_single_line(self, congestion: float) -> None:
        """Its queues grow with the cube of its load. With the whole timetable they cost `congestion`."""
        loads = list(single_line_loads(self._scene, self._workings))
        rate = congestion / (sum(load.timetabled**3 for load in loads) or 1)
        for load in loads:
            used = LinearExpr.weighted_sum([self._runs[index] for index in load.minutes], list(load.minutes.values()))
            corners = sorted({load.timetabled * piece // _PIECES for piece in range(_PIECES + 1)})
            slope = 0.0
            for low, high in pairwise(corners):
                steeper = rate * (high**3 - low**3) / (high - low)
                self.model.add(used <= low + self._slack(steeper - slope))
                slope = steeper

    # Passengers.

    def _count_delay(self, group: Group, trainload: float) -> None:
        """As in the radius formulation of the p-median problem. An index past the candidates has run already."""
        count = len(self._runs)
        if any(index >= count for index in group.gains):
            return
        for index, gain in group.gains.items():
            self._charge(self._runs[index], -gain / trainload)
        is_unserved: Term = 1 - self._sum(group.gains)
        for fallback in group.fallbacks:
            if any(index >= count for index in fallback.workings):
                return
            is_still_unserved = self._slack(fallback.loss / trainload, 1)
            self.model.add(is_still_unserved >= is_unserved - self._sum(fallback.workings))
            is_unserved = is_still_unserved
