"""A bound on the tardiness from the busiest section alone. CP-SAT's own stays near zero on crowded lines."""

import heapq
from typing import NamedTuple

from models.planning.jobshop.request import JobshopRequest


class _Visit(NamedTuple):
    """When a train can reach the section at the earliest, and how long it takes there."""

    arrives: int
    takes: int


def least_possible_tardiness(request: JobshopRequest) -> int:
    """The one-machine relaxation, for each section with one track."""
    single = [name for name in request.sections if request.tracks.get(name, 1) == 1]
    return max((_tardiness_at(request, name) for name in single), default=0)


def _tardiness_at(request: JobshopRequest, section: str) -> int:
    """The k-th train is not through before the k-th earliest end, and ends best meet the due times in order."""
    visits = []
    dues = []
    for job in request.trains:
        steps = [index for index, operation in enumerate(job.route) if operation.sections == [section]]
        if not steps or job.due is None:
            continue
        step = steps[0]
        visits.append(_Visit(job.release + sum(job.times[:step]), job.times[step]))
        dues.append(job.due - sum(job.times[step + 1 :]))
    return sum(max(0, end - due) for end, due in zip(_earliest_ends(visits), sorted(dues), strict=True))


def _earliest_ends(visits: list[_Visit]) -> list[int]:
    """If trains could be interrupted, the shortest remaining processing time first would end each k-th soonest."""
    coming = sorted(visits, reverse=True)
    now = 0
    # A heap of the time that each train that has come still needs.
    remaining: list[int] = []
    ends = []
    while coming or remaining:
        if coming and (not remaining or coming[-1].arrives < now + remaining[0]):
            visit = coming.pop()
            if remaining:
                remaining[0] -= visit.arrives - now
            now = visit.arrives
            heapq.heappush(remaining, visit.takes)
        else:
            now += heapq.heappop(remaining)
            ends.append(now)
    return ends
