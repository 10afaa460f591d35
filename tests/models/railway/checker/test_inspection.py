"""An inspection that reuses an earlier one finds what a new one would, also at the edge of each gap."""

import random
from itertools import accumulate, pairwise, product

import pytest

from models.railway.checker.inspection import Inspection
from models.railway.events import parse_event
from models.railway.map.journey import Run
from models.railway.state.ledger import Ledger
from tests.support.ruled_days import RULES, ruled_day
from tests.support.tiny import event, running_map, train
from tests.support.written_plans import EIGHT, changed

# Most trains must stay as they are, or all is checked anew.
BYSTANDERS = [train(f"x{hour}", "CD", f"{hour}:00") for hour in (12, 13, 14)]


def situation_of(trains, events=(), **fields):
    return Ledger(running_map([*trains, *BYSTANDERS], **fields), map(parse_event, events)).situation(None)


def runs_of(situation, **trains):
    runs = {name: Run(own.timetable, ["1"] * len(own.calls)) for name, own in situation.journeys.items()}
    for name, (tracks, *times) in trains.items():
        runs[name[1:]] = Run([EIGHT + time for time in times], list(tracks))
    return runs


@pytest.mark.parametrize(
    ("route", "fields", "kept", "broken", "rule"),
    [
        ("AB", {}, ("22", 310, 310, 610, 610), ("22", 309, 309, 610, 610), "section"),
        ("AB", {}, ("12", 10, 310, 610, 610), ("12", 9, 310, 610, 610), "station track"),
        ("AB", {}, ("22", 310, 310, 610, 610), ("22", 310, 310, 609, 610), "run"),
        ("AB", {"section": {"headway": 400}}, ("22", 400, 400, 700, 700), ("22", 399, 399, 700, 700), "headway"),
        ("BA", {"station": {"expedition": 90}}, ("22", 390, 390, 690, 690), ("22", 389, 389, 690, 690), "expedition"),
        ("CB", {"station": {"reception": 90}}, ("22", 90, 90, 390, 390), ("22", 89, 89, 389, 389), "reception"),
        ("BA", {"clearance": 0}, ("22", 0, 300, 600, 600), ("12", 0, 300, 600, 600), "no swap"),
    ],
)
def test_a_rule_is_found_and_then_found_mended_whichever_train_moves(route, fields, kept, broken, rule):
    situation = situation_of([train("1", "AB", "08:00"), train("2", route, "08:00")], **fields)
    first = ("11", 0, 0, 300, 300)
    out_of_the_way = ("11", 5000, 5000, 5300, 5300)

    def inspect(earlier, one, two):
        inspection = Inspection(situation, runs_of(situation, t1=one, t2=two), earlier)
        assert inspection.violations == Inspection(situation, runs_of(situation, t1=one, t2=two)).violations
        return inspection

    sound = inspect(None, first, kept)
    faulty = inspect(sound, first, broken)
    assert ([each.rule for each in faulty.violations], sound.violations) == ([rule], [])
    assert inspect(faulty, first, broken).violations == faulty.violations
    assert inspect(faulty, first, kept).violations == []
    assert inspect(inspect(faulty, out_of_the_way, broken), first, broken).violations == faulty.violations


def test_a_train_that_leaves_the_plan_takes_its_violations_along():
    trains = [train("1", "AB", "08:00"), train("2", "AB", "08:01")]
    ledger = Ledger(running_map([*trains, *BYSTANDERS]))
    before = ledger.situation(None)
    earlier = Inspection(before, runs_of(before))
    ledger.accept(parse_event(event("07:00", "cancel", train="2")))
    after = ledger.situation(None)
    assert [each.rule for each in earlier.violations] == ["section"]
    assert Inspection(after, runs_of(after), earlier).violations == []


def test_a_train_whose_stop_is_back_is_checked_although_it_has_not_moved():
    own = train("1", "ABC", "08:00")
    own["calls"][1]["dwell"] = 30
    skip = event("07:00", "skip_stop", train="1", station="B")
    ledger = Ledger(running_map([own, *BYSTANDERS]), [parse_event(skip)])
    runs = runs_of(ledger.situation(None))
    earlier = Inspection(ledger.situation(None), runs)
    ledger.accept(parse_event(event("07:00", "revoke", event=skip["id"])))
    assert earlier.violations == []
    assert [each.rule for each in Inspection(ledger.situation(None), runs, earlier).violations] == ["dwell"]


def test_a_new_event_or_map_is_checked_although_no_train_has_moved():
    trains = [train("1", "AB", "08:00"), train("2", "AB", "08:06")]
    ledger = Ledger(running_map([*trains, *BYSTANDERS]))
    runs = runs_of(ledger.situation(None))
    earlier = Inspection(ledger.situation(None), runs)
    ledger.accept(parse_event(event("07:00", "closure", section="A-B", until="08:01")))
    assert [each.rule for each in Inspection(ledger.situation(None), runs, earlier).violations] == ["closure"]
    # A copy of a map has the very same journeys.
    stricter = Ledger(ledger.map.model_copy(update={"clearance": 61})).situation(None)
    assert [each.rule for each in Inspection(stricter, runs, earlier).violations] == ["section"]


DOUBLE = {"tracks": 2, "headway": 0}
JUNCTION = {"conflicting_moves": [{"one": {"from": "A"}, "other": {"to": "C"}, "seconds": 500}]}
FIRST = Run([0, 0, 300, 300], ["1", "1"])


def second(leaves, tracks="22", road=None):
    return Run([leaves, leaves, leaves + 300, leaves + 300], list(tracks), roads={0: road} if road else {})


@pytest.mark.parametrize(
    ("route", "changes", "kept", "broken", "rule"),
    [
        ("BA", {"AB": DOUBLE | {"both_ways": True}}, second(100), second(100, road="1"), "section"),
        ("BA", {"AB": DOUBLE}, second(900), second(900, road="1"), "wrong way"),
        ("AB", {"AB": DOUBLE | {"blocks": 1}}, second(310), second(309), "section"),
        ("BC", {"B": JUNCTION}, second(800), second(799), "conflicting moves"),
        ("BA", {"B": {"by_kind": {"goods": {"expedition": 900}}}}, second(1200), second(1199), "expedition"),
        ("CB", {"B": {"by_kind": {"goods": {"reception": 900}}}}, second(900), second(899), "reception"),
    ],
)
def test_the_same_for_roads_junctions_and_kinds(route, changes, kept, broken, rule):
    trains = [train("1", "AB", "00:00", kind="goods"), train("2", route, "00:00", kind="goods"), *BYSTANDERS]
    situation = Ledger(changed(running_map(trains), **changes)).situation(None)
    inspection = None
    steps = [(FIRST, kept, []), (FIRST, broken, [rule]), (FIRST, kept, []), (FIRST.shifted(9000), broken, None)]
    for one, two, rules in [*steps, (FIRST, broken, [rule])]:
        runs = runs_of(situation) | {"1": one, "2": two}
        inspection = Inspection(situation, runs, inspection)
        assert inspection.violations == Inspection(situation, runs).violations
        assert rules is None or [each.rule for each in inspection.violations] == rules


def shaken(chance, situation, runs, name):
    """A train's run at a time near another's, with other tracks, roads and stands."""
    journey = situation.journeys[name]
    start = chance.choice(chance.choice(list(runs.values())).times)
    steps = (least + chance.choice([0, 0, 0, 31, 400]) for least in journey.least)
    times = list(accumulate(steps, initial=start))
    tracks = [chance.choice(situation.map.station[station].tracks).id for station in journey.stations]
    sections = (situation.map.between[leg] for leg in pairwise(journey.stations))
    roads = {call: chance.choice(section.roads) for call, section in enumerate(sections) if chance.random() < 0.4}
    return Run(times, tracks, roads=roads, to_siding=chance.choice([None, times[-1]]))


def test_the_same_for_random_plans_of_days_with_each_rule_of_track_and_stock():
    chance = random.Random(0)
    found = set()
    for rule, seed in [*product(RULES, range(2)), *product(["blocks"], range(2, 8))]:
        source, events = ruled_day(rule, seed)
        situation = Ledger(source, map(parse_event, events)).situation(None, hindsight=True)
        runs = runs_of(situation)
        inspection = None
        for name in chance.choices(list(runs), k=25):
            runs = runs | {name: shaken(chance, situation, runs, name)}
            inspection = Inspection(situation, runs, inspection)
            assert inspection.violations == Inspection(situation, runs).violations
            found |= {each.rule for each in inspection.violations}
    assert found >= {"blocks", "conflicting moves", "crossover", "wrong way", "reach", "direction", "rescue"}
    assert found >= {"stopping", "standing", "stock", "reception", "expedition", "section track lock"}
