"""Every rule, applied to one plan. What an earlier inspection found for the very same times and tracks is reused."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain

from models.railway.checker.crowd_rules import check_crowds
from models.railway.checker.exceptions import without_exceptions
from models.railway.checker.place_rules import check_closures, check_place, widest_gap
from models.railway.checker.road_rules import check_rescues, check_wrong_way
from models.railway.checker.stays import Stays
from models.railway.checker.stock_rules import check_stock
from models.railway.checker.swaps import Handover, check_instant, handovers
from models.railway.checker.tie_rules import check_links, check_locks
from models.railway.checker.train_rules import check_calls, check_events
from models.railway.checker.violation import Violation
from models.railway.constraints import Place
from models.railway.map.journey import Runs
from models.railway.plans.occupancy import Stay, stays_by_place
from models.railway.state.situation import Situation

# A time, and the trains that hand places over to each other at that time.
_Instant = tuple[int, frozenset[str]]


class Inspection:
    """An incremental check. `violations` has every broken rule, by time.

    It never changes once made, so threads can share it. `runs` must have each move of each train.
    """

    def __init__(self, situation: Situation, runs: Runs, earlier: "Inspection | None" = None) -> None:
        self._map = situation.map
        self._journeys = situation.journeys
        self._runs = runs
        # What depends on nothing but the map and the times and tracks: by train, by place, by station, by instant.
        self._stays: Stays = {}
        self._calls: dict[str, list[Violation]] = {}
        self._places: dict[Place, list[Violation]] = {}
        self._handovers: dict[Place, list[Handover]] = {}
        self._crowds: dict[tuple[str, str], list[Violation]] = {}
        self._swaps: dict[_Instant, list[Violation]] = {}

        is_same_map = earlier is not None and earlier._map is self._map
        changed = self._changed_since(earlier) if earlier else set()
        if earlier and is_same_map and 2 * len(changed) <= len(runs):
            self._check_changes(situation, earlier, changed)
        else:
            self._check_all(situation)
        self.violations = self._with_rules_of_events(situation)

    def _changed_since(self, earlier: "Inspection") -> set[str]:
        """The trains that are new, are gone, or run differently."""
        same = {
            name
            for name, journey in self._journeys.items()
            if earlier._journeys.get(name) is journey and earlier._runs[name].is_like(self._runs[name])
        }
        return (self._journeys.keys() | earlier._journeys.keys()) - same

    def _check_all(self, situation: Situation) -> None:
        everyone = set(self._journeys)
        self._stays = dict(self._stays_of(everyone))
        for name in self._journeys:
            self._calls[name] = list(check_calls(situation, name, self._runs[name]))
        for place, stays in self._stays.items():
            self._places[place] = list(check_place(situation, place, stays))
            self._handovers[place] = handovers(situation, place, stays)
        self._crowds = check_crowds(situation, self._stays, self._stays)
        self._find_swaps(situation, {}, everyone)

    def _check_changes(self, situation: Situation, earlier: "Inspection", changed: set[str]) -> None:
        for name in self._journeys:
            if name in changed:
                self._calls[name] = list(check_calls(situation, name, self._runs[name]))
            else:
                self._calls[name] = earlier._calls[name]
        touched = self._move_stays(earlier, changed)
        self._places = dict(earlier._places)
        self._handovers = dict(earlier._handovers)
        reach = widest_gap(self._map)
        for place, own in touched.items():
            self._check_place_again(situation, place, self._near(place, own, reach), changed)
        self._crowds = earlier._crowds | check_crowds(situation, self._stays, touched)
        self._find_swaps(situation, earlier._swaps, changed)

    def _stays_of(self, trains: set[str]) -> Stays:
        runs = {name: self._runs[name] for name in trains & self._journeys.keys()}
        return stays_by_place(self._map, self._journeys, runs)

    def _move_stays(self, earlier: "Inspection", changed: set[str]) -> Stays:
        """Returns the places whose stays differ, each with those that the changed trains now have there."""
        new = self._stays_of(changed)
        old = earlier._stays_of(changed)
        touched = {place: new.get(place, []) for place in new | old if new.get(place) != old.get(place)}
        self._stays = dict(earlier._stays)
        for place, own in touched.items():
            others = [stay for stay in self._stays.get(place, ()) if stay.train not in changed]
            self._stays[place] = sorted(others + own)
        return touched

    def _near(self, place: Place, own: list[Stay], reach: int) -> list[Stay]:
        """All stays that could be in the way of these. Reported times can run backwards, so either end may be first."""
        if not own:
            return []
        times = [time for stay in own for time in (stay.enters, stay.leaves)]
        start = min(times) - reach
        end = max(times) + reach
        return [
            stay
            for stay in self._stays[place]
            if (stay.enters <= end or stay.leaves <= end) and (stay.leaves >= start or stay.enters >= start)
        ]

    def _check_place_again(self, situation: Situation, place: Place, stays: list[Stay], changed: set[str]) -> None:
        """These rules are about two trains. What was found between two that have not changed still holds."""
        kept = [each for each in self._places.get(place, ()) if changed.isdisjoint(each.trains)]
        found = [each for each in check_place(situation, place, stays) if not changed.isdisjoint(each.trains)]
        self._places[place] = kept + found
        still = [each for each in self._handovers.get(place, ()) if changed.isdisjoint(each.trains)]
        new = [each for each in handovers(situation, place, stays) if not changed.isdisjoint(each.trains)]
        self._handovers[place] = still + new

    def _find_swaps(self, situation: Situation, known: dict[_Instant, list[Violation]], changed: set[str]) -> None:
        moving: dict[int, set[str]] = defaultdict(set)
        for time, trains in chain.from_iterable(self._handovers.values()):
            moving[time].update(trains)
        for time, names in moving.items():
            instant = time, frozenset(names)
            if instant in known and changed.isdisjoint(names):
                self._swaps[instant] = known[instant]
            else:
                self._swaps[instant] = list(check_instant(situation, self._runs, time, names))

    def _with_rules_of_events(self, situation: Situation) -> list[Violation]:
        """Rules that depend on events are always checked anew."""
        parts: list[Iterable[Violation]] = [
            *self._calls.values(),
            *self._places.values(),
            *self._crowds.values(),
            *self._swaps.values(),
            check_events(situation, self._runs),
            check_links(situation, self._runs),
            check_locks(situation, self._runs),
            check_closures(situation, self._stays),
            check_wrong_way(situation, self._runs),
            check_rescues(situation, self._runs, self._stays),
            check_stock(situation, self._runs, self._stays),
        ]
        found = without_exceptions(situation, self._runs, chain.from_iterable(parts))
        return sorted(found, key=lambda v: (v.time or 0, v.rule, v.trains, v.place, v.moves))
