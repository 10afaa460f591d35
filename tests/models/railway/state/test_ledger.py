"""How events add up: which replaces which, what revoking undoes, and what a checkpoint keeps."""

import pytest

from models.railway.constraints import Link, LostLink, Stockless
from models.railway.events import parse_event
from models.railway.state.building import locks_asked_by
from tests.support.situations import ledger_of, left, reached, situation_of
from tests.support.tiny import delay, event, position, running_map, train
from tests.support.written_plans import EIGHT


def holds(situation, name="1"):
    return {
        move: (hold.rule, hold.until and hold.until - EIGHT) for move, hold in situation.holds.get(name, {}).items()
    }


def revoking(earlier, time="08:30"):
    return event(time, "revoke", event=earlier["id"])


def forecast(time, station, at, kind="arrival"):
    return event(time, "forecast", train="1", station=station, kind=kind, at=at)


def test_a_repeat_is_not_counted_and_now_never_goes_back():
    first = delay("08:00", "1", "A", 60) | {"source": "desk"}
    ledger = ledger_of(first, event("07:00", "tick"))
    assert ledger.accept(parse_event(first | {"seconds": 1})) is None
    assert (len(ledger), ledger.latest, ledger.tally().sources) == (2, EIGHT, {"desk": 1})
    assert holds(ledger.situation(None)) == {1: ("delay", 60)}


def test_of_two_delays_the_one_known_later_holds_whichever_came_first():
    older = delay("07:00", "1", "A", 600)
    newer = delay("07:01", "1", "A", 60)
    assert holds(situation_of(older, newer)) == holds(situation_of(newer, older)) == {1: ("delay", 60)}
    assert holds(situation_of(older, newer, revoking(newer))) == {1: ("delay", 600)}


def test_a_revocation_can_be_revoked():
    late = delay("07:00", "1", "A", 60)
    lifted = revoking(late)
    assert (holds(situation_of(late, lifted)), ledger_of(late, lifted).revoked_at(late["id"])) == ({}, EIGHT + 1800)
    assert holds(situation_of(late, lifted, revoking(lifted))) == {1: ("delay", 60)}


def test_a_later_report_of_a_move_replaces_the_time_and_keeps_the_track():
    first = left("1", "A", 0, track="2")
    second = position("08:02", "1", "departure", "A", at="08:01")
    for order in ((first, second), (second, first)):
        report = situation_of(*order).reports["1"][1]
        assert (report.at - EIGHT, report.track, report.event) == (60, "2", second["id"])
    assert situation_of(first, second, revoking(second)).reports["1"][1].at == EIGHT
    correction = position("08:00", "1", "departure", "A", at="07:59", track="1")
    assert situation_of(first, correction).reports["1"][1][:2] == (EIGHT - 60, "1")


@pytest.mark.parametrize(("arrival_known", "track"), [("08:07", "1"), ("08:06", "2"), ("08:05", "2")])
def test_of_two_tracks_for_one_call_the_one_known_later_holds(arrival_known, track):
    arrival = position(arrival_known, "1", "arrival", "B", at="08:05", track="1")
    assert situation_of(arrival, left("1", "B", 360, track="2")).reported_track("1", 1) == track


def test_a_stall_ends_when_the_train_is_seen_beyond_it():
    stall = event("08:02", "stall", train="1", section="A-B", seconds=600)
    stalled = situation_of(stall)
    assert (holds(stalled), stalled.last_known("1")) == ({2: ("stall", 720)}, 1)
    assert holds(situation_of(stall, left("1", "A", 0))) == {2: ("stall", 720)}
    assert holds(situation_of(stall, reached("1", "B", 400))) == {}


def test_a_forecast_holds_until_it_is_replaced_withdrawn_outranked_or_overtaken_by_a_report():
    at_c = forecast("08:01", "C", "08:20")
    assert holds(situation_of(at_c, forecast("08:00", "B", "08:09"))) == {4: ("forecast", 1200)}
    assert holds(situation_of(at_c, forecast("08:01", "B", "08:09"))) == {2: ("forecast", 540)}
    assert holds(situation_of(at_c, forecast("08:02", "C", None))) == {}
    assert holds(situation_of(at_c, revoking(at_c))) == {}
    assert holds(situation_of(at_c, left("1", "B", 300))) == {4: ("forecast", 1200)}
    assert holds(situation_of(at_c, reached("1", "C", 600))) == {}
    assert holds(situation_of(delay("07:00", "1", "A", 60), forecast("08:00", "A", "08:30", "departure"))) == {
        1: ("delay", 60)
    }
    assert holds(situation_of(forecast("07:00", "A", "08:30"))) == {}


def test_events_follow_a_train_that_is_cut_and_end_with_their_calls():
    situation = situation_of(
        delay("07:00", "1", "A", 60),
        delay("07:00", "1", "C", 60),
        event("07:00", "stall", train="1", section="A-B"),
        event("07:00", "time_lock", train="1", station="B", kind="arrival", at="08:06"),
        event("07:00", "time_lock", train="1", station="B", kind="departure", at="08:06"),
        event("07:00", "track_lock", train="1", station="B", track="2"),
        event("07:00", "order_lock", train="1", section="C-D", ahead_of="2"),
        event("07:00", "order_lock", train="2", section="A-B", ahead_of="1"),
        event("07:01", "late_start", train="1", station="B"),
        event("07:01", "short_turn", train="1", station="C"),
    )
    assert holds(situation) == {3: ("delay", 780)}
    assert [(lock.rule, lock.move) for lock in situation.locks] == [("time lock", ("1", 1)), ("track lock", ("1", 0))]
    cut = situation_of(left("1", "A", 0), left("1", "B", 300), event("08:06", "late_start", train="1", station="B"))
    assert list(cut.reports["1"]) == [1]


def test_a_train_that_is_cut_down_to_one_call_does_not_run():
    cuts = [event("07:00", kind, train="1", station="B") for kind in ("late_start", "short_turn")]
    assert list(situation_of(*cuts).journeys) == ["2"]


def test_a_skipped_stop_has_no_dwell_cost_or_connection():
    feeder = train("1", "ABC", "08:00")
    feeder["calls"][1] |= {"dwell": 30, "weight": 2, "stop": True}
    source = running_map([feeder, train("2", "BA", "08:10")], connections=[{"from": "1", "to": "2", "station": "B"}])
    assert situation_of(source=source).links == [Link("connection", ("1", 2), ("2", 1), 0)]
    situation = situation_of(event("07:00", "skip_stop", train="1", station="B"), source=source)
    call = situation.journeys["1"].calls[1]
    assert (call.dwell, call.weight, call.stop) == (0, 0, False)
    assert (situation.links, situation.lost_links) == ([], [LostLink("connection", ("1", "2"), "B")])


def test_a_connection_at_a_station_called_twice_is_the_shortest_change_that_works():
    trains = [train("1", "ABCBA", "08:00"), train("2", "BA", "08:14")]
    source = running_map(trains, connections=[{"from": "1", "to": "2", "station": "B"}])
    assert situation_of(source=source).links[0].before == ("1", 2)


def test_a_turnaround_is_lost_with_its_stock_and_replaced_by_a_short_turn():
    trains = [train("1", "ABC", "08:00"), train("2", "CBA", "08:30"), train("3", "AB", "08:20")]
    source = running_map(trains, turnarounds=[{"from": "1", "to": "2", "seconds": 60}])
    for loss in (event("07:00", "cancel", train="1"), event("07:00", "short_turn", train="1", station="B")):
        assert situation_of(loss, source=source).stockless == [Stockless("2", "1", "C", loss["id"])]
        arranged = situation_of(loss | {"stock_arranged": True}, source=source)
        assert (arranged.stockless, arranged.lost_links) == ([], [LostLink("turnaround", ("1", "2"), "C")])
    turned = situation_of(event("07:00", "short_turn", train="3", station="B", into="2"), source=source)
    assert (turned.links, turned.lost_links) == ([Link("turnaround", ("3", 2), ("2", 1), 0)], [])


def test_locks_that_share_an_id_are_all_asked_for():
    locks = [
        parse_event(event("00:00", "track_lock", train="1", station=station, track="2") | {"id": "term"})
        for station in "BC"
    ]
    assert [lock.move for lock in locks_asked_by(locks, situation_of())] == [("1", 2), ("1", 4)]


@pytest.mark.parametrize(("now", "end"), [(0, 3600), (1799, 3600), (1800, 7200), (5399, 7200), (5400, 10_800)])
def test_an_assumed_end_moves_on_by_a_whole_estimate_half_of_one_ahead(now, end):
    situation = situation_of(event("07:00", "closure", section="A-B", from_="08:00"), now=now)
    assert situation.end_of(situation.closures[0]) == EIGHT + end


def test_a_fork_takes_events_of_every_sort_without_the_original_knowing():
    late = delay("07:00", "1", "A", 60)
    ledger = ledger_of(late, left("2", "D", 360))
    before = ledger.situation(None)
    twin = ledger.fork()
    extra = event("08:10", "extra_train", train=train("9", "AB", "09:00"))
    for data in (
        reached("2", "C", 700),
        forecast("08:12", "C", "08:20"),
        extra,
        delay("08:10", "2", "B", 9),
        revoking(late),
    ):
        twin.accept(parse_event(data | {"source": "desk"}))
    assert ledger.situation(None).asks_the_same_as(before)
    assert (len(ledger), len(twin), list(ledger.trains), ledger.tally().sources) == (2, 7, ["1", "2"], {})


def test_a_checkpoint_keeps_what_gives_the_same_situation_and_no_more():
    late = delay("07:00", "1", "A", 60)
    kept = [
        late,
        position("08:02", "1", "departure", "A", at="08:01"),
        forecast("08:03", "C", "08:20"),
        revoking(late, "08:04"),
    ]
    ledger = ledger_of(left("1", "A", 60, track="2"), event("08:01", "tick"), forecast("08:02", "B", "08:09"), *kept)
    memorable = list(ledger.memorable())
    assert [each.id for each in memorable] == [each["id"] for each in kept]
    again = ledger_of(source=ledger.map)
    for each in memorable:
        again.restore(each)
    assert not again.has_forgotten
    again.count_from(ledger.tally())
    assert again.situation(None).asks_the_same_as(ledger.situation(None))
    assert (len(again), again.has_forgotten) == (7, True)
