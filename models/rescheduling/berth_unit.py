"""A unit between two trains, as a companion: from a plan to its steps, and back."""

from models.engine.problem import ABSENT, TICK_BITS, Table
from models.rescheduling.berth_sites import Site
from models.rescheduling.berth_steps import BerthSteps
from models.rescheduling.companions import Companion, Route, Script, Step

_NOT_RUN = ABSENT >> TICK_BITS
# Where there is time, a unit stands at the platform for so long before it goes to a siding.
ALIGHTING_SECONDS = 120


class Unit(Companion):
    """`to_come` are the rows of the stands that have not begun."""

    def __init__(self, site: Site, to_come: list[int], steps: BerthSteps, script: Script) -> None:
        self.script = script
        self._steps = steps
        self._inward = site.berth.stands[0].train
        self._stands = site.rows
        self._to_come = to_come

    def route(self, seconds: list[int], ways: list[int], sidings: dict[str, int]) -> Route:
        steps = self._steps
        first = self._stands[0]
        formed = self._stands[-1]
        start = seconds[first]
        departures = [seconds[stand + 1] for stand in self._stands]
        if ABSENT in departures:
            return []
        route: Route = [(steps.entry, start - 1, None)]
        if steps.arrived:
            route.append((steps.arrived, start, None))
        if steps.siding and (self._inward in sidings or not steps.holds):
            route += _on(steps.briefs, ways[first], start)
            route.append((steps.siding, sidings.get(self._inward, departures[0]), None))
            route += _on(steps.backs, ways[formed], seconds[formed])
        else:
            route += _on(steps.holds, ways[first], start)
        last, _, _ = route[-1]
        end = max(departures)
        return [*route, (last.then[0], end, None), (steps.exit, end + 1, None)]

    def targets(self, seconds: Table) -> list[tuple[Step, int]]:
        siding = self._steps.siding
        if siding is None:
            return []
        return [(siding, int(seconds[self._stands[0]]) + ALIGHTING_SECONDS)]

    def read(
        self, own_seconds: list[int], own_picks: list[int], seconds: Table, ways: Table, sidings: dict[str, int]
    ) -> None:
        steps = self._steps
        held = _track_of(steps.holds, own_seconds, own_picks)
        if held is not None:
            for stand in self._to_come:
                ways[stand] = held
            return
        assert steps.siding is not None
        inward, outward = self._stands
        sidings[self._inward] = own_seconds[steps.siding.index]
        if steps.briefs:
            ways[inward] = _track_of(steps.briefs, own_seconds, own_picks)
        ways[outward] = _track_of(steps.backs, own_seconds, own_picks)
        # It is the outward train from when it is back.
        seconds[outward] = max(own_seconds[step.index] for step in steps.backs.values())


def _on(stands: dict[int, Step], track: int, time: int) -> Route:
    """The step for a track, or any other if that has none."""
    if not stands:
        return []
    if track not in stands:
        track = next(iter(stands))
    return [(stands[track], time, track if stands[track].choices else None)]


def _track_of(stands: dict[int, Step], seconds: list[int], picks: list[int]) -> int | None:
    """The one that a solution has taken, if it runs any of these steps."""
    for track, step in stands.items():
        if seconds[step.index] != _NOT_RUN:
            return picks[step.index] if step.choices else track
    return None
