"""Diversions: chosen by the plan, ordered by an event, or shown by a report."""

import pytest

import meetpass
from models.errors import InputError
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from tests.support.tiny import Desk, arrival, delay, event, position, train
from tests.support.track_and_stock import planned, railway, roads, stations, stopper, with_loop_line

ROUND_E = {"via": ["B", "E", "C"], "runs": [240, 240]}


def closed(until="11:00"):
    return event("07:00", "closure", section="B-C", until=until)


def allowed(**fields):
    return with_loop_line([train("1", "ABCD", "08:00", diversions=[ROUND_E])], **fields)


@pytest.mark.parametrize(("until", "route", "cost"), [("11:00", "ABECD", 180), ("08:06", "ABCD", 60)])
def test_a_train_that_allows_it_is_diverted_when_that_costs_less(until, route, cost):
    source = allowed()
    events = [closed(until)]
    for plan in (Desk(source).tell(*events), meetpass.solve(source, events, time_limit=1)):
        assert (stations(plan, "1"), plan.cost) == (route, cost)
        assert meetpass.check(source, plan, events).valid


@pytest.mark.parametrize(("price", "route", "prices"), [(600, "ABED", 600), (1200, "ABCD", 0)])
def test_each_missed_stop_has_its_price(price, route, prices):
    kinds = {"local": {"diversions": [{"via": ["B", "E", "D"], "runs": [300, 300]}], "missed_stop": price}}
    data = with_loop_line([stopper("1", "ABCD", "08:00", kind="local")]).document()
    data["sections"].append({"id": "E-D", "from": "E", "to": "D"})
    plan = meetpass.solve(
        meetpass.RunningMap.model_validate(data | {"train_kinds": kinds}), [closed("08:20")], time_limit=1
    )
    assert (stations(plan, "1"), plan.prices) == (route, prices)


def test_it_goes_back_to_its_route_while_it_still_can_and_a_restart_keeps_the_choice():
    desk = Desk(allowed())
    closure = closed()
    desk.tell(closure)
    resumed = Dispatcher(desk.dispatcher.map, desk.dispatcher.settings)
    resumed.restore(
        list(desk.dispatcher.ledger.incidents_in_force()), Plan.model_validate_json(desk.plan.model_dump_json())
    )
    assert resumed.repair(8 * 3600).first.runs["1"].via == ("B", "E", "C")
    assert stations(desk.tell(event("08:02", "revoke", event=closure["id"])), "1") == "ABCD"
    closure = closed() | {"time": "08:03"}
    desk.tell(closure)
    assert stations(desk.tell(event("08:06", "revoke", event=closure["id"])), "1") == "ABECD"


def test_an_order_takes_the_times_and_stops_of_the_train_that_runs_there():
    source = with_loop_line([stopper("1", "ABCD", "08:00"), stopper("5", "BEC", "06:00", run=200)])
    desk = Desk(source)
    order = event("07:00", "divert", train="1", via=["B", "E", "C"])
    plan = desk.tell(delay("06:50", "1", "C", 600), order)
    assert [(call.station, call.stop) for call in planned(plan, "1").calls[1:4]] == [
        ("B", None),
        ("E", True),
        ("C", None),
    ]
    assert (arrival(plan, "1", "C"), planned(plan, "1").delay) == ("08:11:40", 600)
    assert arrival(desk.tell(position("08:10", "1", "departure", "E")), "1", "C") == "08:13:20"
    # The report outlasts the order.
    assert stations(desk.tell(event("08:11", "revoke", event=order["id"])), "1") == "ABECD"


def test_a_report_from_the_other_route_outranks_the_plan():
    plan = Desk(allowed()).tell(position("08:09", "1", "arrival", "E"))
    assert (stations(plan, "1"), planned(plan, "1").via, plan.notices) == ("ABECD", ["B", "E", "C"], [])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"via": ["B", "E", "C"]}, "no train runs between B and E"),
        ({"via": ["C", "E", "B"], "runs": [1, 1]}, "comes to B before C"),
        ({"via": ["A", "E", "C"], "runs": [1, 1]}, "no section joins A and E"),
        (ROUND_E, "reported to have left B"),
    ],
)
def test_an_order_that_cannot_be_followed_is_refused(fields, cause):
    desk = Desk(with_loop_line([train("1", "ABCD", "08:00")]), 0)
    desk.tell(position("08:05", "1", "departure", "B"))
    with pytest.raises(InputError, match=cause):
        desk.tell(event("08:06", "divert", train="1", **fields))


def round_c():
    """1 may go from B to D by E, and then misses C."""
    sections = [{"id": "B-E", "from": "B", "to": "E"}, {"id": "E-D", "from": "E", "to": "D"}]
    trains = [train("1", "ABCD", "08:00", diversions=[{"via": ["B", "E", "D"], "runs": [300, 400]}])]
    return Desk(railway(trains, more_stations=[{"id": "E", "tracks": 2}], more_sections=sections), seconds=1)


def test_a_route_that_the_plan_chose_gives_way_to_a_short_turn_on_the_other():
    desk = round_c()
    assert stations(desk.tell(event("07:00", "closure", section="C-D", until="11:00")), "1") == "ABED"
    assert stations(desk.tell(event("07:10", "short_turn", train="1", station="C", stock_arranged=True)), "1") == "ABC"


def test_a_short_turn_and_a_diversion_round_it_refuse_each_other():
    turn = event("07:10", "short_turn", train="1", station="C")
    diversion = event("07:10", "divert", train="1", via=["B", "E", "D"], runs=[300, 400])
    for first, second, cause in (
        (turn, diversion, f"would miss C, where {turn['id']} needs it"),
        (diversion, turn, "takes a route that does not pass C"),
        (position("08:10", "1", "arrival", "E"), turn, "takes a route that does not pass C"),
    ):
        desk = round_c()
        desk.tell(first)
        with pytest.raises(InputError, match=cause):
            desk.tell(second)


def test_a_diverted_train_keeps_its_timetabled_tracks_away_from_the_diversion():
    data = train("1", "ABCD", "08:00")
    data["calls"][1]["section_track"] = "3"
    source = with_loop_line([data], at={"A-B": {"tracks": 4}})
    plan = Desk(source).tell(event("07:00", "divert", train="1", **ROUND_E))
    assert (stations(plan, "1"), roads(plan, "1")) == ("ABECD", {"B": "3"})


def test_a_stall_shows_which_route_a_train_has_taken():
    desk = Desk(allowed())
    plan = desk.tell(event("08:07", "stall", train="1", section="B-E", until="09:00"))
    assert (stations(plan, "1"), arrival(plan, "1", "E")) == ("ABECD", "09:00:00")
