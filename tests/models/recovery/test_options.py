"""The options for a blockage, on generated lines that are small enough to work out by hand."""

import pytest

import meetpass
from models.railway.events import parse_event
from models.railway.map.clock import clock_text
from models.recovery.demand import Flow
from models.recovery.offline import recover_offline
from models.recovery.settings import RecoverySettings
from models.rescheduling.settings import EngineSettings
from tests.support.blocked_days import units_from_nowhere
from tests.support.blocked_line import EIGHT, blockage, blocked_line, offer_for
from tests.support.tiny import Desk, event, train
from tests.support.track_and_stock import DOUBLE, railway, stopper, with_loop_line

SECONDS = 1.0


def offer(source, *events, **settings):
    desk = Desk(source, seconds=0, threads=1)
    desk.tell(*events)
    return offer_for(desk, SECONDS, **{"extra_trains": False} | settings)


def services(found, option):
    journeys = found.outcomes[option.id].situation.journeys
    return {name: "".join(journey.stations) for name, journey in journeys.items()}


def line_of(trains, **fields):
    return railway([stopper(*each) for each in trains], **{"section": DOUBLE} | fields)


@pytest.mark.parametrize("turnarounds", [False, True])
def test_trains_turn_into_each_other_on_both_sides(turnarounds):
    source = blocked_line(2, turnarounds)
    closure = blockage(until="10:00")
    found = offer(source, closure)
    best, *_, waiting = found.message.options
    assert sorted(best.steps) == [
        "Train a1 ends at B, and forms d1 there.",
        "Train a2 ends at B, and forms d2 there.",
        "Train d1 ends at C, and forms a1 there.",
        "Train d2 ends at C, and forms a2 there.",
    ]
    # Of each train's six passengers four cannot cross. The first train from C leaves a minute late, as does the second.
    assert best.passenger_minutes == 4 * 4 * 60 + 2
    assert (best.title, best.turning_stations, best.out_of_place) == ("Turn trains at B and C", ["B", "C"], [])
    assert [(need.stations, need.start[11:16], need.passengers) for need in best.buses] == [(["B", "C"], "08:05", 16)]
    assert (best.cancelled, best.part_cancelled) == ([], ["a1", "d1", "a2", "d2"])
    assert (waiting.kind, best.decide_by[11:16]) == ("wait", "08:11")
    for option in found.message.options:
        outcome = found.outcomes[option.id]
        assert meetpass.check(source, outcome.plan(1, settled=True), [closure, *option.events]).valid
        assert not units_from_nowhere(source, outcome)
        assert option.passenger_minutes <= waiting.passenger_minutes


def test_waiting_uses_only_the_units_that_the_timetable_has():
    found = offer(blocked_line(2), blockage(until="10:00"))
    waiting = found.message.options[-1]
    assert sorted(waiting.steps) == [
        "Train a2 is formed from the stock of d1.",
        "Train d2 is formed from the stock of a1.",
    ]
    assert found.outcomes[waiting.id].runs["a2"].times[1] == EIGHT + 2 * 3600 + 600 + 240


@pytest.mark.parametrize("start", ["08:00", "08:04", "08:33"])
def test_for_a_closure_of_ten_minutes_the_best_is_to_wait(start):
    until = clock_text(EIGHT + 60 * int(start[3:]) + 600)
    best = offer(blocked_line(), blockage(start, until), shortest_blockage=0).message.options[0]
    assert (best.kind, best.part_cancelled, best.cancelled) == ("wait", [], [])


def test_a_short_closure_calls_for_no_options_but_offline_still_has_waiting():
    closure = blockage("08:00", "08:10")
    assert offer(blocked_line(), closure).message.state == "none"
    events = [parse_event(closure)]
    recovery = recover_offline(blocked_line(), events, SECONDS, EngineSettings(), RecoverySettings())
    assert ([option.kind for option in recovery.options], "too short" in recovery.text) == (["wait"], True)


def test_with_no_time_the_waiting_plan_stays_and_says_so():
    desk = Desk(blocked_line(), seconds=0)
    desk.tell(blockage())
    message = offer_for(desk, 0).message
    assert [option.kind for option in message.options] == ["wait"]
    assert message.text == "No option was found, so the waiting plan stays: the time ran out."


def test_no_train_turns_where_the_map_forbids_it_or_at_a_halt():
    source = blocked_line(2, at={"B": {"can_turn": False}, "C": {"tracks": 1}})
    assert [option.turning_stations for option in offer(source, blockage(until="10:00")).message.options] in (
        [[]],
        [[], []],
    )


def test_a_turn_takes_as_long_as_the_station_says():
    found = offer(blocked_line(2, at={"B": {"turning_seconds": 600}}), blockage(until="10:00"))
    assert found.outcomes[found.message.options[0].id].runs["d1-B"].times[1] == EIGHT + 300 + 600


def test_units_of_another_kind_do_not_stand_in():
    trains = [stopper("1", "ABCD", "08:00", kind="electric"), stopper("2", "DCBA", "08:02", kind="diesel")]
    options = offer(railway(trains, section=DOUBLE), blockage(until="10:00")).message.options
    assert not any("forms" in step for option in options for step in option.steps)


def test_freight_is_held_and_keeps_its_weight():
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:02"), train("f", "ABCD", "09:00", weight=3)]
    found = offer(railway(trains, section=DOUBLE), blockage(until="10:00"))
    best = found.message.options[0]
    assert (best.kind, services(found, best)["f"], best.freight_minutes) == ("change", "ABCD", 3 * 55)


def test_the_demand_decides_between_turning_and_waiting():
    def best_kind(*flows):
        return offer(blocked_line(1), blockage(until="08:30"), demand=flows).message.options[0].kind

    assert best_kind(Flow("C", "D", 100), Flow("B", "A", 100), Flow("A", "D", 1)) == "change"
    assert best_kind(Flow("C", "D", 1), Flow("B", "A", 1), Flow("A", "D", 100)) == "wait"


def test_a_train_that_nobody_would_take_is_not_cancelled_for_nothing():
    options = offer(blocked_line(1), blockage(until="09:00"), demand=(Flow("A", "B", 5),)).message.options
    assert [option.kind for option in options] == ["wait"]


def test_a_train_that_is_turned_where_it_was_to_pass_stops_there():
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:02")]
    trains[0]["calls"][1]["stop"] = False
    assert (
        "Train 1 also stops at B."
        in offer(railway(trains, section=DOUBLE), blockage(until="10:00")).message.options[0].steps
    )


def test_an_express_stops_for_those_whose_train_cannot_come():
    trains = [stopper("local", "ABCD", "08:00"), stopper("express", "BCD", "08:12")]
    trains[1]["calls"][1]["stop"] = False
    best = offer(railway(trains, section=DOUBLE), blockage("07:50", "10:00", "A-B")).message.options[0]
    assert best.steps == ["Train express also stops at C."]


def test_a_shuttle_brings_a_unit_to_the_far_side():
    source = line_of([("1", "ABCD", "08:30"), ("2", "DCBA", "11:00"), ("3", "DCBA", "11:10")])
    found = offer(source, blockage("07:50", "10:00"), extra_trains=True, demand=(Flow("C", "D", 100),))
    best = found.message.options[0]
    (shuttle,) = best.extra_trains
    assert (services(found, best)[shuttle], best.passenger_minutes) == ("DC", 0)
    assert f"Train {shuttle} ends at C, and forms 1 there." in best.steps


def test_stock_that_cannot_get_home_is_named():
    source = line_of([("1", "ABCD", "08:00"), ("2", "ABCD", "08:30")], at={"D": {"tracks": 1}, "B": {"sidings": 2}})
    desk = Desk(source, seconds=0)
    desk.tell(event("08:01", "closure", section="B-C", until="30:00"), event("08:01", "cancel", train="2"))
    for option in offer_for(desk, SECONDS, extra_trains=False).message.options:
        misplaced = {each.station: each.units for each in option.out_of_place}
        assert misplaced["A"] == 1 and sum(misplaced.values()) == 0


def test_a_train_that_allows_it_is_diverted():
    ways = [{"via": ["B", "E", "C"], "runs": [200, 200]}]
    source = with_loop_line([stopper("1", "ABCD", "08:00", diversions=ways)], section=DOUBLE)
    best = offer(source, blockage(until="10:00")).message.options[0]
    # It takes 100 s longer, for the five passengers who go beyond B.
    assert (best.diverted, best.passenger_minutes) == (["1"], round(5 * 100 / 60))


def test_the_far_side_is_served_while_a_train_is_stalled_on_single_track():
    source = line_of([("1", "ABCD", "08:00"), ("2", "DCBA", "08:06")], section={}, tracks={"C": 3})
    found = offer(source, event("08:06", "stall", train="1", section="B-C", until="10:00"))
    best = found.message.options[0]
    assert "Train 2 ends at C, and forms 1 there." in best.steps
    assert (services(found, best)["1"], services(found, best)["1-C"]) == ("ABC", "CD")


def test_with_one_track_left_and_few_trains_all_run():
    message = offer(blocked_line(), blockage(track="1")).message
    assert [option.title for option in message.options] == ["Every train runs, and waits its turn"]
    assert not message.blockages[0].total


def test_a_portion_turns_at_the_junction_when_its_main_train_does_not_come():
    trains = [("out", "ABCD", "08:00"), ("back", "DCBA", "08:02"), ("off", "CE", "08:13"), ("on", "EC", "07:58")]
    ties = [{"from": "out", "to": "off", "station": "C", "seconds": 60}, {"from": "on", "to": "back", "station": "C"}]
    branch = {"more_stations": [{"id": "E", "tracks": 2}], "more_sections": [{"id": "C-E", "from": "C", "to": "E"}]}
    kinds = [stopper(*own, kind="portion" if own[0] in ("off", "on") else "main") for own in trains]
    source = railway(kinds, {"C": {"tracks": 4}}, section=DOUBLE, turnarounds=ties, **branch)
    best = offer(source, blockage("07:50", "10:00")).message.options[0]
    assert "Train off is formed from the stock of on." in best.steps
    assert (best.cancelled, best.out_of_place) == ([], [])


def test_a_train_that_the_next_line_does_not_bring_gets_no_unit_from_nowhere():
    absent = event("07:50", "broken_handover", train="a1", station="A", kind="departure", line="north")
    found = offer(blocked_line(1), absent, blockage())
    assert all("A" not in own[0] for option in found.message.options for own in services(found, option).values())
