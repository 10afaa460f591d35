"""The rules of track and stock in an exported problem. Each cost is worked out by hand."""

import pytest

from models.displib.export import export
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.tiny import delay, event, train
from tests.support.tiny_displib import solved
from tests.support.track_and_stock import railway, stopper, with_loop_line

ONE = train("1", "ABCD", "08:00")
TRACK_1_CLOSED = event("07:00", "closure", section="B-C", track="1", until="10:00")


def exported(source, *events):
    return export(Ledger(source, map(parse_event, events)).situation(None, hindsight=True))


def cost(source, *events):
    problem, _ = exported(source, *events)
    return solved(problem).solution.objective_value


@pytest.mark.parametrize(("crossover", "seconds"), [(True, 60), (False, 120)])
def test_a_train_goes_round_a_closed_track_from_the_last_crossover(crossover, seconds):
    source = railway([ONE], section={"tracks": 2, "wrong_way_extra": 60}, at={"B": {"crossover": crossover}})
    assert cost(source, TRACK_1_CLOSED) == seconds


def test_opposing_trains_take_the_one_open_track_in_turn():
    # Both want B-C from 08:05 to 08:10, and it needs 10 s to clear.
    assert cost(railway([ONE, train("2", "DCBA", "08:00")], section={"tracks": 2}), TRACK_1_CLOSED) == 310


@pytest.mark.parametrize(
    ("section", "seconds"), [({"tracks": 2}, 310), ({"tracks": 2, "both_ways": True}, 0), ({"tracks": 4}, 0)]
)
def test_two_trains_run_side_by_side_only_where_they_may(section, seconds):
    assert cost(railway([ONE, train("3", "ABCD", "08:00")], section=section)) == seconds


def test_a_train_keeps_to_the_track_of_its_direction():
    source = railway([ONE], at={"B": {"tracks": [{"id": "1", "towards": ["C"]}, {"id": "2", "towards": ["A"]}]}})
    assert cost(source, event("07:00", "track_closure", station="B", track="1", until="08:10")) == 300


def test_a_train_that_may_run_early_gets_ahead_of_a_closure():
    closed = event("07:00", "closure", section="A-B", from_="08:00", until="09:00")
    assert [cost(railway([ONE | {"early": early}]), closed) for early in (300, 299)] == [0, 3600]


def test_an_ordered_diversion_is_taken():
    assert cost(with_loop_line([ONE]), event("07:00", "divert", train="1", via=list("BEC"), runs=[300, 300])) == 300


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"section": {"headway": 60, "blocks": 2}}, "one block"),
        (
            {"at": {"B": {"conflicting_moves": [{"one": {"to": "C"}, "other": {"to": "A"}, "seconds": 9}]}}},
            "conflicting",
        ),
        ({"station": {"by_kind": {"k": {"reception": 5}}}}, "reception"),
        ({"station": {"by_kind": {"k": {"expedition": 50}}}}, "expedition"),
        ({"train_kinds": {"k": {"starting": 5}}}, "stopping and starting"),
        ({"train_kinds": {"k": {"passengers": True}}}, "how long passengers stand"),
        ({"train_kinds": {"k": {"diversions": [{"via": list("BEC"), "runs": [1, 1]}]}}}, "keeps its timetabled"),
        ({"turnarounds": [{"from": "1", "to": "2"}]}, "that stock holds"),
        ({"connections": [{"from": "1", "to": "2", "station": "D", "price": 5}]}, "prices of connections"),
    ],
)
def test_what_cannot_be_held_is_named(fields, words):
    trains = [ONE | {"kind": "k"}, train("2", "DCBA", "09:00")]
    assert exported(with_loop_line(trains))[1] == []
    assert any(words in line for line in exported(with_loop_line(trains, **fields))[1])


def test_a_train_without_stock_is_named():
    source = railway([ONE, stopper("2", "DCBA", "09:00")], turnarounds=[{"from": "1", "to": "2"}])
    _, lines = exported(source, delay("06:00", "1", "A", 5), event("07:00", "cancel", train="1"))
    assert lines == ["left out: the trains that have no stock, 2"]
