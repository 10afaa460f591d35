import pytest

import meetpass
from models.planning.adding.checker import faults
from models.planning.adding.request import CapacityRequest, InsertRequest
from models.railway.map.journey import Run
from models.railway.plans.plan import Plan
from tests.models.planning.adding.test_insert import wish
from tests.models.planning.by_hand import expect, line, result, train, unaided
from tests.models.planning.results import mentions, moved
from tests.support import tiny

NEW = {"id": "new", "like": "old", "departure": ["06:00", "08:00"]}


def old(leaves=0, **how):
    return train("old", "ABC", leaves, [300, 300], **how)


def new(leaves, name="new", route="ABC", **how):
    return train(name, route, leaves, [300, 300], **{"track": "2"} | how)


def impatient(own):
    own["calls"][1]["max_dwell"] = 0
    return own


def found(added, total=600, mapped=None, settled=None, planned=None, off=(), asked=None, network=None, after=None):
    """The old train is `mapped` in one way, `settled` in another and `planned` in a third, if those are given."""
    network, asked = network or {}, {"trains": [NEW]} | (asked or {})
    mapped = mapped or old()
    settled = settled or mapped
    whole = line([mapped, *added], **network | (after or {}))
    runs = {own["id"]: own for own in [settled, *added, *(planned or [])]}
    trains = [
        {"id": own.id, "delay": 0, "calls": [
            {"station": call.station, "track": call.track, "arrival": whole.day.iso(call.arrival),
             "departure": whole.day.iso(call.departure)} for call in own.calls]}
        for own in line(list(runs.values())).trains
    ]  # fmt: skip
    plan = Plan(line="planned", revision=1, cost=0, trains=trains)
    before = {"old": Run(line([settled]).journeys["old"].timetable, [call["track"] for call in settled["calls"]])}
    request = (CapacityRequest if "balanced" in asked else InsertRequest).model_validate(asked)
    outcome = result("insert", whole, total, plan, off_timetable=list(off))
    return unaided(faults(line([mapped], **network), before, request, outcome), request)


@pytest.mark.parametrize(
    ("added", "case", "text"),
    [
        ([new(300)], {}, None),
        ([new(299)], {}, "section A-B"),
        ([new(7200)], {}, None),
        ([new(7201)], {}, "outside its window"),
        ([new(300, slower={"C": 1})], {"total": 601}, "does not take 300 s to C"),
        ([new(300, waits={"B": 9})], {"total": 609, "asked": {"max_slack": "9 s"}}, None),
        ([new(300, waits={"B": 10})], {"total": 610, "asked": {"max_slack": "9 s"}}, "loses 10 s"),
        ([new(300)], {"total": 599}, "the journey time is given as 599"),
        ([new(300, weight=2)], {"total": 1200, "asked": {"trains": [NEW | {"priority": 2}]}}, None),
        ([], {"total": 0}, "new is missing"),
        ([new(300), new(900, "other")], {}, "other was not asked for"),
        ([new(900)], {"after": {"clearance": 1}}, "the map has changed"),
        ([new(900)], {"planned": [new(901)]}, "new is planned otherwise than mapped"),
        ([new(900)], {"planned": [new(900, track="1")]}, "new is planned otherwise than mapped"),
        ([new(900)], {"planned": [old(1)]}, "old has moved"),
        ([new(900)], {"settled": old(1)}, "old has moved"),
        ([new(900)], {"settled": old(1), "off": ["old"]}, None),
        ([new(900)], {"settled": old(1), "planned": [old(2)], "off": ["old"]}, "old has moved"),
        ([new(900)], {"planned": [old(track="2")]}, "old has lost its track at A"),
        ([new(900)], {"mapped": old(track=None), "settled": old(), "planned": [old(track="2")]}, None),
        # A wish of the map's own trains may be given up, but no rule.
        ([new(900)], {"mapped": impatient(old()), "settled": old(waits={"B": 9}), "off": ["old"]}, None),
        ([new(900)], {"settled": old(-1), "off": ["old"]}, "early"),
        ([impatient(new(900, waits={"B": 9}))], {"total": 609}, "longest dwell"),
    ],
)
def test_each_rule_of_an_insertion_at_its_boundary(added, case, text):
    expect(found(added, **case), text)


@pytest.mark.parametrize(
    ("network", "route", "first_departure"),
    [
        ({}, "ABC", 300),
        ({"section": {"headway": 60}}, "ABC", 60),
        ({"station": {"expedition": 30}}, "CBA", 630),
        ({"station": {"reception": 30}, "section": {"tracks": 2}}, "CBA", 30),
    ],
)
def test_a_new_train_keeps_clear_of_the_timetable_even_if_that_is_not_kept(network, route, first_departure):
    wanted = {"id": "new", "from": route[0], "to": route[-1], "runs": ["5 min"] * 2, "departure": NEW["departure"]}
    case = {"settled": old(3600), "off": ["old"], "network": network, "asked": {"trains": [wanted]}}
    expect(found([new(first_departure, route=route)], **case), None)
    expect(found([new(first_departure - 1, route=route)], **case), "by the timetable")


def test_the_timetable_does_not_bar_a_station_track_on_which_its_train_is_not():
    case = {"mapped": old(waits={"A": 600}), "settled": old(3600, waits={"A": 600}), "off": ["old"]}
    expect(found([new(-300, track="1")], asked={"trains": [NEW | {"departure": "05:55"}]}, **case), None)


def test_conflicts_within_the_timetable_are_not_the_new_trains_fault():
    base = tiny.running_map([tiny.train("1", "AB", "08:00"), tiny.train("2", "AB", "08:01")])
    planned = meetpass.plan_insert(base, {"trains": [wish("10:00")]})
    assert (planned.objective, planned.details["off_timetable"]) == (300, ["2"])


@pytest.mark.parametrize(
    ("names", "balanced", "total", "text"),
    [
        (["a-1", "b-c-1"], True, 2, None),
        (["a-1", "b-c-1"], True, 3, "the number of trains is given as 3"),
        (["a-1", "a-2", "b-c-1"], True, 3, "not balanced"),
        (["a-1"], True, 1, "not balanced"),
        (["a-1", "a-2", "b-c-1"], False, 3, None),
        (["a-1", "z-1"], False, 2, "z-1 was not asked for"),
        ([f"a-{number}" for number in range(9)], False, 9, "a-8 leaves at 08:15:00, outside its window"),
    ],
)
def test_each_rule_of_a_capacity_study(names, balanced, total, text):
    asked = {"trains": [NEW | {"id": "a"}, NEW | {"id": "b-c"}], "balanced": balanced}
    added = [new(900 * number, name) for number, name in enumerate(names, 1)]
    expect(found(added, total, asked=asked), text)


def test_the_checker_finds_what_is_spoilt():
    base, wanted = tiny.running_map(), {"trains": [wish(["09:00", "09:10"])]}
    planned = meetpass.plan_insert(base, wanted)
    settled = {own.id: own.run(base.day) for own in planned.plan.trains if own.id != "new"}

    def faults_of(spoilt):
        return faults(base, settled, InsertRequest.model_validate(wanted), spoilt)

    assert not list(faults_of(planned))
    assert mentions(faults_of(moved(planned, "1", 60)), "the map has changed")
    assert mentions(faults_of(moved(planned, "new", 3600)), "outside its window")
