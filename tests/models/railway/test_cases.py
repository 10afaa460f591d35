"""Situations of a real shift, each with the plan and the orders that a controller would want."""

import meetpass
from tests.support.commands import command
from tests.support.order_books import answer, decided, desk_on, order_of, standing, states
from tests.support.tiny import arrival, call, delay, departure, event, notices, train
from tests.support.track_and_stock import DOUBLE, ids, railway, roads, stations, stopper, with_loop_line


def local(name, route, start):
    """It stops for half a minute at each station on its way, and takes 16 min over the line."""
    own = stopper(name, route, start, waits=dict.fromkeys(route[1:-1], 30))
    for each in own["calls"][1:-1]:
        each["dwell"] = 30
    return own


def failed_on_single_track():
    source = railway([local("1", "ABCD", "08:00"), local("2", "DCBA", "08:20"), local("3", "ABCD", "08:30")])
    stall = event("08:08", "stall", train="1", section="B-C")
    return desk_on(source, stall), stall


def test_a_failed_train_that_is_cancelled_stays_in_its_section_until_it_is_moved():
    desk, stall = failed_on_single_track()
    plan = desk.tell(event("08:15", "cancel", train="1"))
    assert min(departure(plan, "2", "C"), departure(plan, "3", "B")) == "09:08:00"
    assert notices(plan) == [("open_end", "stock", ["1"])]
    assert stall["id"] in [incident.id for incident in desk.adviser.advice.incidents]
    move = "Move the stock of 1 out of the way between B and C"
    plan = desk.tell(answer(desk, "08:24", "accept", move))
    assert (departure(plan, "2", "C"), plan.notices, states(desk)[move]) == ("08:25:30", [], "done")


def test_a_short_turn_does_not_free_the_section_either_but_revoking_the_stall_does():
    desk, stall = failed_on_single_track()
    plan = desk.tell(event("08:15", "short_turn", train="1", station="B"))
    assert min(departure(plan, "2", "C"), departure(plan, "3", "B")) == "09:08:00"
    assert departure(desk.tell(event("08:20", "revoke", event=stall["id"])), "2", "C") == "08:25:30"


def test_a_rescue_engine_is_not_held_for_the_train_that_it_is_to_rescue():
    desk, _ = failed_on_single_track()
    engine = event("08:10", "extra_train", train=train("R", "ABC", "08:15"), rescues="1")
    plan = desk.tell(engine)
    assert (ids(plan), arrival(plan, "R", "C"), departure(plan, "2", "C")) == (["2", "3", "R"], "08:25:00", "08:25:30")
    assert arrival(desk.tell(event("08:12", "revoke", event=engine["id"])), "1", "C") == "09:08:00"


def test_two_trains_turn_into_each_other_on_both_sides_of_a_closure():
    source = railway([local("1", "ABCD", "08:00"), local("2", "DCBA", "08:00")], section=DOUBLE)
    desk = desk_on(source, event("08:02", "closure", section="B-C", until="11:00"))
    plan = desk.tell(event("08:03", "short_turn", train="1", station="B", into="2", seconds=240))
    assert stations(plan, "2") == "DCB"
    plan = desk.tell(event("08:03", "short_turn", train="2", station="C", into="1", seconds=240))
    workings = {(own.of or own.id, stations(plan, own.id)) for own in plan.trains}
    assert workings == {("1", "AB"), ("2", "BA"), ("2", "DC"), ("1", "CD")}
    assert (plan.cost, plan.notices, standing(desk)) == (0, [], [])
    assert decided(desk, "route", "added") == ["End 2 at C", "Start 1-C from C at 08:11, in place of 1"]


def test_with_one_track_closed_trains_that_never_meet_there_lose_no_time():
    trains = [local("1", "ABCD", "08:00"), local("2", "DCBA", "08:10")]
    trains += [local("3", "ABCD", "08:30"), local("4", "DCBA", "08:40")]
    desk = desk_on(railway(trains, section=DOUBLE), event("07:55", "closure", section="B-C", track="1", until="10:00"))
    assert (desk.plan.cost, [roads(desk.plan, name) for name in "1234"]) == (0, [{"C": "2"}, {}, {"C": "2"}, {}])
    assert standing(desk) == ["Run 1 over track 2 from B to C", "Run 3 over track 2 from B to C"]
    assert desk.adviser.advice.meetings == []


def test_the_way_round_a_closure_is_offered_and_makes_the_train_six_minutes_late():
    source = with_loop_line([local("1", "ABCD", "08:00"), local("5", "ABECD", "07:00")])
    desk = desk_on(source, event("08:02", "closure", section="B-C", until="11:00"))
    assert order_of(desk, "Divert 1 via E").why[:2] == [
        "By an estimate, it then reaches D 6 min late.",
        "Otherwise it reaches D 2 h 54 min late.",
    ]
    plan = desk.tell(answer(desk, "08:03", "accept", "Divert 1 via E"))
    assert (stations(plan, "1"), plan.cost, standing(desk)) == ("ABECD", 330, ["Divert 1 via E"])


def terminus(tracks):
    trains = [local("11", "ABCD", "08:00"), local("12", "DCBA", "09:00")]
    trains += [local("13", "ABCD", "08:20"), local("14", "DCBA", "09:20")]
    ties = [{"from": "11", "to": "12", "seconds": 300}, {"from": "13", "to": "14", "seconds": 300}]
    return desk_on(railway(trains, tracks={"A": 3, "D": tracks}, turnarounds=ties), event("07:50", "tick"))


def test_stock_holds_its_track_between_trips():
    desk = terminus(tracks=1)
    assert departure(desk.plan, "13", "C") == "09:05:10"
    (order,) = desk.book.orders
    assert order.text == "Cross 12 and 13 at C"
    assert order.why == ["13 waits 34 min at C for 12.", "The stock of 11 holds track 1 at D until it leaves as 12."]
    plan = terminus(tracks=2).plan
    first, formed, second, its_return = (call(plan, name, "D").track for name in ("11", "12", "13", "14"))
    assert first == formed != second == its_return


def test_a_train_whose_stock_does_not_come_does_not_run_and_there_is_a_choice():
    desk = terminus(tracks=1)
    plan = desk.tell(event("07:51", "cancel", train="11"))
    assert (ids(plan), notices(plan)) == (["13", "14"], [("no_stock", "stock", ["12", "11"])])
    assert standing(desk) == ["Form 12 from the stock of 13", "Form 12 from a spare unit at D", "Cancel 12"]
    plan = desk.tell(answer(desk, "07:52", "accept", "Cancel 12"))
    assert (ids(plan), plan.notices, standing(desk)) == (["13", "14"], [], ["Cancel 12"])


def longest_lost_in_a_section(desk, without):
    outcome = desk.dispatcher.published
    journeys = {name: own for name, own in outcome.situation.journeys.items() if name != without}
    return max(
        outcome.runs[name].times[move + 1]
        - outcome.runs[name].times[move]
        - max(journey.least[move], journey.timetable[move + 1] - journey.timetable[move])
        for name, journey in journeys.items()
        for move in range(1, len(journey.least), 2)
    )


def test_trains_pass_a_stalled_one_on_the_other_track():
    trains = [local("1", "ABCD", "08:00"), local("3", "ABCD", "08:20"), local("5", "ABCD", "08:40")]
    desk = desk_on(railway(trains, section=DOUBLE), event("08:07", "stall", train="1", section="B-C", seconds=5400))
    assert [own.delay for own in desk.plan.trains] == [5190, 0, 0]
    assert standing(desk) == ["Run 3 over track 2 from B to C", "Run 5 over track 2 from B to C"]


def test_on_caltrain_no_train_is_sent_in_behind_a_stalled_one(data, monkeypatch):
    feed = data / "feeds/gtfs/caltrain-2023.zip"
    assert command(monkeypatch, "import", "gtfs", feed, "--date", "2023-11-07", "--output", "map.json") == 0
    stall = event("07:00", "stall", train="301", section="menlo_park-redwood_city", seconds=5400)
    desk = desk_on(meetpass.load_map("map.json"), event("07:00", "tick"), stall)
    assert longest_lost_in_a_section(desk, without="301") <= 300
    for name in ("303", "703"):
        passes = f"Run {name} over track 2 from Menlo Park to Redwood City" in standing(desk)
        assert passes or departure(desk.plan, name, "menlo_park") > "08:15:00"


def test_a_late_train_keeps_to_the_platform_of_its_direction():
    sides = {"tracks": [{"id": "1", "towards": ["C"]}, {"id": "2", "towards": ["A"]}]}
    trains = [local("1", "ABCD", "08:00"), local("3", "ABCD", "08:10"), local("2", "DCBA", "08:30")]
    desk = desk_on(railway(trains, {"B": sides}, section=DOUBLE), delay("08:05:10", "1", "B", 900))
    assert [call(desk.plan, name, "B").track for name in "132"] == ["1", "1", "2"]
    # It cannot overtake by the other direction's platform.
    assert arrival(desk.plan, "3", "B") == "08:20:40"


def test_passengers_wait_for_a_closure_where_there_is_a_platform():
    one = local("1", "ABCD", "08:00")
    one["calls"][2] |= {"stop": False, "dwell": 0}
    bare = {"tracks": [{"id": "1", "platform": False}, {"id": "2", "platform": False}]}
    desk = desk_on(railway([one], {"C": bare}), event("07:50", "closure", section="C-D", until="09:00"))
    assert departure(desk.plan, "1", "B") >= "08:45:00"
    assert (arrival(desk.plan, "1", "D"), standing(desk)) == ("09:05:00", ["Hold 1 at B for a closure"])


def test_on_a_real_line_no_passenger_train_stands_long_without_a_platform(data):
    source = meetpass.load_map(data / "lines/c-freight/map.json")
    desk = desk_on(source, event("07:00", "closure", section="S4-S5", until="08:30"))
    outcome = desk.dispatcher.published
    for name in ("41", "42", "48"):
        (index,) = source.journeys[name].calls_at("S24")
        arrives, leaves = outcome.runs[name].times[2 * index : 2 * index + 2]
        assert leaves - arrives <= 300 + source.journeys[name].calls[index].dwell
    assert [wait.text for wait in desk.adviser.advice.waits if wait.cause == "lifted"] == []
