"""A bound on the tardiness from the busiest section alone. CP-SAT's own stays near zero on crowded lines."""

import heapq

from models.planning.jobshop.request import JobshopRequest


def least_possible_tardiness(request: JobshopRequest) -> int:
    single = [name for name in request.sections if request.tracks.get(name, 1) == 1]
    return max((_tardiness_at(request, name) for name in single), default=0)


def _tardiness_at(request: JobshopRequest, section: str) -> int:
    """The k-th train is not through before the k-th earliest end, and ends best meet the due times in order."""
    passages, dues = [], []
    for job in request.trains:
        index = next((i for i, step in enumerate(job.route) if step.sections == [section]), None)
        if index is not None and job.due is not None:
            times = [step.time for step in job.route]
            passages.append((job.release + sum(times[:index]), times[index]))
            dues.append(job.due - sum(times[index + 1 :]))
    return sum(max(0, end - due) for end, due in zip(_earliest_ends(passages), sorted(dues), strict=True))


def _earliest_ends(passages: list[tuple[int, int]]) -> list[int]:
    """If trains could be interrupted, always serving the one with least left would end each k-th soonest."""
    coming, now = sorted(passages, reverse=True), 0
    left: list[int] = []
    ends: list[int] = []
    while coming or left:
        if coming and (not left or coming[-1][0] < now + left[0]):
            arrives, takes = coming.pop()
            if left:
                left[0] -= arrives - now
            now = arrives
            heapq.heappush(left, takes)
        else:
            now += heapq.heappop(left)
            ends.append(now)
    return ends
