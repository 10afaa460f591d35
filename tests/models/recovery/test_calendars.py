"""Options on a line that runs day after day."""

from models.recovery.applying import in_force
from models.recovery.demand import Flow
from tests.support.blocked_line import blockage, blocked_line, offer_for
from tests.support.calendars import DAILY, Office
from tests.support.tiny import Desk, event
from tests.support.track_and_stock import DOUBLE, ids, railway, stations, stopper


def test_an_option_outlives_checkpoints_is_revised_and_leaves_the_next_day_alone():
    office = Office(blocked_line(**DAILY))
    office.go_to("2026-03-02T20:00+01:00", "2026-03-03T07:00+01:00")
    closure = blockage()
    office.tell(closure)
    office.tell(*offer_for(office, 1).message.options[0].events)
    assert stations(office.plan, "a2-C@2026-03-03") == "CD"
    office.tell(event("08:25", "revoke", event=closure["id"]))
    office.turn()
    assert in_force(office.dispatcher, office.dispatcher.ledger.latest).title == "Turn trains at B and C"
    office.tell(*offer_for(office, 1).message.options[0].events)
    assert stations(office.plan, "a2@2026-03-03") == "ABCD"
    office.go_to("2026-03-03T15:00+01:00", "2026-03-04T07:00+01:00")
    assert (office.plan.cost, office.plan.notices, office.dispatcher.ledger.option_events) == (0, [], [])


def test_a_shuttle_gets_its_day_and_the_demand_counts_for_each():
    trains = [stopper("1", "ABCD", "08:30"), stopper("2", "DCBA", "11:00"), stopper("3", "DCBA", "11:10")]
    office = Office(railway(trains, section=DOUBLE, **DAILY))
    office.go_to("2026-03-02T20:00+01:00", "2026-03-03T07:00+01:00")
    office.tell(blockage("07:50", "10:00"))
    best, *_, waiting = offer_for(office, 1, (Flow("C", "D", 100, 8 * 3600, 9 * 3600),)).message.options
    assert (best.passenger_minutes, waiting.passenger_minutes) == (0, 100 * 60)
    Desk.tell(office, *best.events)
    (shuttle,) = best.extra_trains
    assert shuttle.endswith("@2026-03-03") and shuttle in ids(office.plan)
