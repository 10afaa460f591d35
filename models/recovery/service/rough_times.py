"""When a working would run if it had the line to itself, but for the blockages. The engine finds its true times."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from models.railway.map.running_map import RunningMap
from models.recovery.blockages import Blockage
from models.recovery.service.trips import EXTRA_STOP_SECONDS, Route, Working


class RoughTimer:
    """Nothing that has not happened comes before `now`."""

    def __init__(self, running_map: RunningMap, blockages: list[Blockage], now: int) -> None:
        self._map = running_map
        self._now = now
        self._closed: dict[str, list[Blockage]] = defaultdict(list)
        for blockage in blockages:
            for section in blockage.sections if blockage.is_total else ():
                self._closed[section].append(blockage)
        self._closures: dict[Route, dict[int, list[Blockage]]] = {}

    def timed(self, working: Working, not_before: int = 0) -> Working:
        """`not_before` holds its first departure. One that has left keeps its past."""
        route = working.route
        least = route.journey.least
        first_move = 2 * working.first
        last_move = 2 * working.last + 1
        closures = self._closures_on(route)
        times = working.times[: working.passed]
        if not working.has_left:
            leaves = max(not_before, route.floors[first_move + 1], self._now)
            times = [leaves - least[first_move]]
        waits_at = None
        time = times[-1]
        for move in range(first_move + len(times), last_move + 1):
            time = max(time + least[move - 1], route.floors[move], self._now)
            if move % 2 and move // 2 in working.extra_stops:
                time = max(time, times[-1] + EXTRA_STOP_SECONDS)
            for blockage in closures.get(move, ()) if move < last_move else ():
                if blockage.start < time + least[move] and time < blockage.until:
                    time = blockage.until
                    waits_at = move // 2
            times.append(time)
        return replace(working, times=times, waits_at=waits_at)

    def _closures_on(self, route: Route) -> dict[int, list[Blockage]]:
        """By the move that enters their section."""
        if route not in self._closures:
            sections = (self._map.between[leg].id for leg in pairwise(route.journey.stations))
            entries = ((2 * call + 1, section) for call, section in enumerate(sections))
            self._closures[route] = {move: self._closed[own] for move, own in entries if own in self._closed}
        return self._closures[route]
