"""Which trains are head-on. Train 1 runs from A to D and train 2 back; each has made so many moves."""

import pytest

from models.railway.map.journey import Move, Run
from models.railway.state.stretches import facing, shared_stretch
from tests.support.situations import situation_of
from tests.support.tiny import line, running_map, train

HALTS = {"B": 1, "C": 1}


def situation(tracks, double=None):
    data = line(tracks=tracks)
    if double is not None:
        data["sections"][double]["tracks"] = 2
    return situation_of(source=type(running_map()).model_validate(data))


@pytest.mark.parametrize(
    ("tracks", "double", "passed", "pairs"),
    [
        # Both are in B-C.
        ({}, None, (4, 4), [(("1", 3), ("2", 3))]),
        ({}, 1, (4, 4), []),
        # One is in B-C, and the other stands at C.
        ({}, None, (4, 3), []),
        ({"C": 1}, None, (4, 3), [(("1", 3), ("2", 3))]),
        # Each has left its end of the line.
        (HALTS, None, (2, 2), [(("1", 5), ("2", 1))]),
        ({"B": 1}, None, (2, 2), []),
        (HALTS, 1, (2, 2), []),
        # One has not left, has not started, or is past the other.
        (HALTS, None, (1, 2), []),
        (HALTS, None, (0, 2), []),
        (HALTS, None, (6, 4), []),
        (HALTS, None, (8, 2), []),
    ],
)
def test_facing(tracks, double, passed, pairs):
    past = {name: Run(passed=count) for name, count in zip("12", passed, strict=True)}
    assert list(facing(situation(tracks, double), past)) == pairs


@pytest.mark.parametrize(
    ("tracks", "double", "own", "theirs"),
    [
        ({}, None, range(3, 5), range(3, 5)),
        ({"B": 1}, None, range(1, 5), range(3, 7)),
        ({"C": 1}, None, range(3, 7), range(1, 5)),
        (HALTS, None, range(1, 7), range(1, 7)),
        (HALTS, 2, range(1, 5), range(3, 7)),
    ],
)
def test_a_stretch_reaches_from_one_passing_place_to_the_next(tracks, double, own, theirs):
    assert shared_stretch(situation(tracks, double), Move("1", 3), Move("2", 3)) == (own, theirs)


def test_a_train_that_turns_back_at_a_halt_does_not_face_one_beyond_it():
    trains = [train("1", "ABA", "08:00"), train("2", "DCBA", "08:00")]
    turning = situation_of(source=running_map(trains, HALTS))
    assert list(facing(turning, {"1": Run(passed=4), "2": Run(passed=2)})) == []
    assert shared_stretch(turning, Move("1", 1), Move("2", 5)) == (range(1, 3), range(5, 7))
