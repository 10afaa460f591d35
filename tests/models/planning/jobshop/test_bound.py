import random
from itertools import permutations

import pytest

from models.planning.jobshop.bound import least_possible_tardiness
from models.planning.jobshop.request import JobshopRequest
from tests.models.planning.jobshop.test_planner import job


def bound(*jobs, **fields):
    return least_possible_tardiness(JobshopRequest.model_validate({"trains": jobs} | fields))


def test_the_busiest_section_counts_the_way_to_it_and_the_way_on():
    # They reach M at 3 and 4, and must be through by 6 and 9. They can be through at 7 and 12.
    jobs = job("1", "AMB", [2, 4, 3], release=1, due=9), job("2", "CMD", [4, 5, 1], due=10)
    assert bound(*jobs) == 1 + 3
    # On two tracks only the first is late, by its own running times.
    assert bound(*jobs, tracks={"M": 2}) == 1
    assert bound(jobs[0], job("2", ["C", "M|N", "D"], [4, 5, 1], due=10)) == 1
    assert bound(jobs[0], job("2", "CMD", [4, 5, 1])) == 1


def test_a_short_train_may_interrupt_a_long_one():
    # The ends are at 3 and 11, where without an interruption they would be at 3 and 13.
    assert bound(job("1", "M", [10], due=10), job("2", "M", [1], release=2, due=3)) == 1


@pytest.mark.parametrize("is_released_at_once", [True, False])
def test_it_is_never_above_the_best_order_on_one_section(is_released_at_once):
    def tardiness(order):
        end = total = 0
        for release, time, due in order:
            end = max(end, release) + time
            total += max(0, end - due)
        return total

    chance = random.Random(0)
    for _ in range(60):
        trains = [(chance.randint(0, 6), chance.randint(1, 5), chance.randint(0, 12)) for _ in range(4)]
        if is_released_at_once:
            trains = [(0, time, 4) for _, time, _ in trains]
        best = min(map(tardiness, permutations(trains)))
        found = bound(*(job(str(n), "M", [time], release=at, due=due) for n, (at, time, due) in enumerate(trains)))
        # With one release and one due time, the shortest first is best, and the bound is exact.
        assert found == best if is_released_at_once else found <= best
