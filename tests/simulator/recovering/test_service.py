"""The figures of a service, on days that can be worked out by hand."""

from models.railway.map.clock import parse_clock
from simulator.recovering.service import service_of
from tests.support.blocked_line import blockage, blocked_line
from tests.support.tiny import Desk, event, train
from tests.support.track_and_stock import railway, stopper


def service(source, *events, reopens="08:25"):
    return service_of(source, Desk(source, 0).tell(*events), parse_clock(reopens))


def test_turned_trains_leave_only_those_behind_who_were_to_cross():
    turns = [("a1", "B", "d1"), ("d1", "C", "a1")]
    steps = [event("07:58", "short_turn", train=a, station=at, into=b, seconds=240) for a, at, b in turns]
    ran = service(blocked_line(2), blockage(until="08:25"), *steps)
    # Four passengers of each train were to cross, and take the next one half an hour later. One more is a minute
    # late from C, where the unit comes in at 08:07.
    assert (ran.passenger_minutes, ran.cancelled, ran.part_cancelled) == (241, [], ["a1", "d1"])
    assert (ran.out_of_place, ran.units_from_nowhere, ran.back_to_timetable[11:16]) == ({}, 0, "08:25")


def test_a_cancelled_train_leaves_its_unit_out_of_place_and_the_next_one_without():
    ran = service(blocked_line(2), event("07:50", "cancel", train="a1"))
    assert (ran.passenger_minutes, ran.cancelled) == (6 * 30, ["a1"])
    assert (ran.out_of_place, ran.units_from_nowhere) == ({"A": 1, "D": -1}, 1)


def test_extra_stops_and_extra_trains_carry_passengers():
    source = railway([stopper("slow", "ABC", "08:00"), train("fast", "ABC", "08:20")])
    stops = [event("07:50", "extra_stop", train="fast", station=station, seconds=0) for station in "AB"]
    shuttle = event("07:50", "extra_train", train=stopper("X", "BC", "08:40"))
    ran = service(source, event("07:50", "cancel", train="slow"), *stops, shuttle)
    # To B on the fast train, and twice to C on the shuttle, which is due there at 08:45.
    assert (ran.passenger_minutes, ran.extra_trains, ran.back_to_timetable[11:16]) == (20 + 35 + 35, ["X"], "08:45")


def test_the_line_is_back_when_its_late_trains_have_ended_whatever_happens_afterwards():
    later = event("07:50", "delay", train="a4", station="A", seconds=900)
    stall = event("08:01", "stall", train="a1", section="A-B", until="08:18")
    ran = service(blocked_line(), later, stall, reopens="08:18")
    assert (ran.stranded, ran.back_to_timetable[11:16]) == (["a1"], "08:28")
