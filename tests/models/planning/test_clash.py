from itertools import combinations

from models.planning.clash import smallest_clash
from models.solvers.limits import Limits


def test_any_clash_among_seven_is_found_exactly():
    for size in range(1, 8):
        for clash in map(set, combinations(range(7), size)):
            found = smallest_clash(range(7), lambda kept, _, clash=clash: not clash <= set(kept), Limits.of(60))
            assert set(found) == clash


def test_nothing_is_left_out_without_a_proof():
    assert smallest_clash("abc", lambda *_: None, Limits.of(60)) == list("abc")
    assert smallest_clash("abc", lambda *_: False, Limits.of(0)) == list("abc")
