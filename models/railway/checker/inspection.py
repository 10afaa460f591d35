"""Every rule, applied to one plan. What an earlier inspection found for the very same times and tracks is reused."""

from collections import defaultdict
from collections.abc import Iterable

from models.railway.checker.place_rules import (
    Stay,
    check_closures,
    check_place,
    check_reception,
    stays_by_place,
    widest_gap,
)
from models.railway.checker.swaps import Handover, check_instant, handovers
from models.railway.checker.train_rules import check_calls, check_events, check_links, check_locks
from models.railway.checker.violation import Violation
from models.railway.constraints import Place
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation


class Inspection:
    """It never changes once made, so threads can share it. `runs` must have each move of each train."""

    def __init__(self, situation: Situation, runs: Runs, earlier: "Inspection | None" = None) -> None:
        self._map, self._journeys, self._runs = situation.map, situation.journeys, runs
        old = earlier if earlier and earlier._map is situation.map else None
        changed = self._changed_since(old)
        if old and 2 * len(changed) > len(runs):
            old, changed = None, set(situation.journeys)
        self._stays: dict[Place, list[Stay]] = dict(old._stays) if old else {}
        touched = self._move_stays(old, changed)
        # What depends on nothing but the map and the times and tracks: by train, by place, by station, by instant.
        self._calls: dict[str, list[Violation]] = {
            name: list(check_calls(situation, name, runs[name])) if name in changed or not old else old._calls[name]
            for name in situation.journeys
        }
        self._places: dict[Place, list[Violation]] = dict(old._places) if old else {}
        self._handovers: dict[Place, list[Handover]] = dict(old._handovers) if old else {}
        reach = widest_gap(situation.map)
        for place, arrivals in touched.items():
            self._check_again(situation, place, self._near(place, arrivals, reach) if old else arrivals, changed)
        self._receptions: dict[str, list[Violation]] = dict(old._receptions) if old else {}
        self._receptions |= check_reception(situation, self._stays, touched)
        self._swaps = self._find_swaps(situation, old, changed)
        self.violations = self._all(situation)

    def _changed_since(self, old: "Inspection | None") -> set[str]:
        if old is None:
            return set(self._journeys)
        same = {
            name
            for name, journey in self._journeys.items()
            if old._journeys.get(name) is journey and old._runs[name].is_like(self._runs[name])
        }
        return (self._journeys.keys() | old._journeys.keys()) - same

    def _move_stays(self, old: "Inspection | None", changed: set[str]) -> dict[Place, list[Stay]]:
        """Returns the places whose stays differ, each with those that the changed trains now have there."""
        new = stays_by_place(
            self._map, self._journeys, {name: self._runs[name] for name in changed & self._journeys.keys()}
        )
        gone = (
            stays_by_place(self._map, old._journeys, {n: old._runs[n] for n in changed & old._journeys.keys()})
            if old
            else {}
        )
        touched = {place: new.get(place, []) for place in new | gone if new.get(place) != gone.get(place)}
        for place in touched:
            others = [stay for stay in self._stays.get(place, ()) if stay[2] not in changed]
            self._stays[place] = sorted(others + new.get(place, []))
        return touched

    def _near(self, place: Place, own: list[Stay], reach: int) -> list[Stay]:
        """All stays that could be in the way of these. Reported times can run backwards, so either end may be first."""
        times = [time for stay in own for time in stay[:2]]
        start, end = min(times, default=0) - reach, max(times, default=0) + reach
        return [
            stay
            for stay in self._stays[place]
            if own and (stay[0] <= end or stay[1] <= end) and (stay[1] >= start or stay[0] >= start)
        ]

    def _check_again(self, situation: Situation, place: Place, stays: list[Stay], changed: set[str]) -> None:
        """These rules are about two trains. What was found between two that have not changed still holds."""
        kept = [each for each in self._places.get(place, ()) if changed.isdisjoint(each.trains)]
        self._places[place] = kept + [
            v for v in check_place(situation, place, stays) if not changed.isdisjoint(v.trains)
        ]
        handed = [each for each in self._handovers.get(place, ()) if changed.isdisjoint(each[1:])]
        self._handovers[place] = handed + [
            h for h in handovers(situation, place, stays) if not changed.isdisjoint(h[1:])
        ]

    def _find_swaps(
        self, situation: Situation, old: "Inspection | None", changed: set[str]
    ) -> dict[tuple[int, frozenset[str]], list[Violation]]:
        moving: dict[int, set[str]] = defaultdict(set)
        for own in self._handovers.values():
            for time, one, other in own:
                moving[time].update((one, other))
        swaps, known = {}, old._swaps if old else {}
        for time, names in moving.items():
            key = time, frozenset(names)
            is_known = key in known and changed.isdisjoint(names)
            swaps[key] = known[key] if is_known else list(check_instant(situation, self._runs, time, names))
        return swaps

    def _all(self, situation: Situation) -> list[Violation]:
        """Rules that depend on events are always checked anew."""
        runs = self._runs
        parts: list[Iterable[Violation]] = [
            *(*self._calls.values(), *self._places.values(), *self._receptions.values(), *self._swaps.values()),
            *(check_events(situation, runs), check_links(situation, runs), check_locks(situation, runs)),
            check_closures(situation, self._stays),
        ]
        return sorted(
            (each for part in parts for each in part), key=lambda v: (v.time or 0, v.rule, v.trains, v.place, v.moves)
        )
