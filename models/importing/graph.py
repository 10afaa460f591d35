"""Stations joined by sections of some length, and the shortest ways between them."""

import heapq
import math
from collections import defaultdict

Ends = tuple[str, str]


def ends(one: str, other: str) -> Ends:
    """A section's key, whichever way it is passed."""
    return (one, other) if one < other else (other, one)


class Graph:
    def __init__(self) -> None:
        self.neighbours: dict[str, dict[str, float]] = defaultdict(dict)

    def join(self, one: str, other: str, length: float) -> None:
        self.neighbours[one][other] = self.neighbours[other][one] = length

    def part(self, one: str, other: str) -> float:
        del self.neighbours[one][other]
        return self.neighbours[other].pop(one)

    def sections(self) -> dict[Ends, float]:
        return {(one, other): km for one, own in self.neighbours.items() for other, km in own.items() if one < other}

    def way(self, start: str, end: str, longest: float = math.inf) -> list[str] | None:
        """Neighbours are always joined by their own section."""
        if end in self.neighbours[start]:
            return [start, end]
        came_from: dict[str, str] = {}
        frontier = [(0.0, start, start)]
        while frontier and end not in came_from:
            length, here, before = heapq.heappop(frontier)
            if here not in came_from:
                came_from[here] = before
                for there, km in self.neighbours[here].items():
                    if there not in came_from and length + km <= longest:
                        heapq.heappush(frontier, (length + km, there, here))
        if end not in came_from:
            return None
        way = [end]
        while way[-1] != start:
            way.append(came_from[way[-1]])
        return way[::-1]
