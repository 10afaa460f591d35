"""Where a reported train can have got to unreported. It is due at B at 300, at C at 600 and at D at 900."""

import pytest

from models.railway.state.past import History
from models.rescheduling.catching_up import catch_up
from tests.support.situations import left, reached, situation_of
from tests.support.tiny import event, running_map, train
from tests.support.written_plans import EIGHT, at

ALONE = running_map([train("1", "ABCD", "08:00")])


def caught_up(*events, now, source=ALONE):
    situation = situation_of(*events, source=source, now=now)
    return catch_up(situation, History(situation, {}, {}).runs, list(situation.reports), solver_seconds=0)


def held(station, until):
    return event("08:00", "delay", train="1", station=station, until=at(until))


@pytest.mark.parametrize(
    ("events", "now", "first", "times"),
    [
        # A stamp may be 90 s late, so it can have left B at 310. No move is put before the report.
        ([left("1", "B", 400)], 800, 1, [400, 400, 610, 610]),
        ([left("1", "B", 400)], 609, 1, [400, 400]),
        ([left("1", "B", 400), held("C", 700)], 800, 1, [400, 400, 610, 700]),
        ([left("1", "B", 400), held("C", 801)], 800, 1, [400, 400, 610]),
        ([reached("1", "B", 400), held("B", 450)], 800, 1, [400, 450, 750, 750]),
        ([reached("1", "B", 400), held("C", 700)], 800, 1, [400, 400, 610, 700]),
        ([left("1", "A", 0), held("B", 500)], 700, 0, [0, 0, 210, 500]),
    ],
)
def test_it_runs_on_from_its_last_report_as_far_as_its_holds_allow(events, now, first, times):
    run = caught_up(*events, now=now)["1"]
    assert (run.first, [time - EIGHT for time in run.times]) == (first, times)


def test_it_was_on_its_reported_track():
    assert caught_up(reached("1", "B", 300, track="2"), now=400)["1"].tracks == ["2"]


def test_trains_that_were_seen_head_on_have_no_way_out():
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")])
    assert caught_up(left("1", "A", 0), left("2", "B", 129), now=900, source=source) is None
    assert caught_up(left("1", "A", 0), left("2", "B", 220), now=900, source=source) is not None
