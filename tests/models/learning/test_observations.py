"""What reports teach, and what they do not."""

from models.learning.learner import with_reports
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.learnt_days import SLOW, TRAINS, expected, learnt, recorded, stopping
from tests.support.tiny import Desk, delay, event, running_map


def test_one_bad_day_and_an_incident_teach_nothing():
    days = [recorded(TRAINS, day, everyone=SLOW) for day in range(6)] + [
        recorded(TRAINS, 6, everyone=SLOW | {"run": 1500})
    ]
    for day in range(7, 20):
        source, events = recorded(TRAINS, day, everyone=SLOW | {"start": 900})
        days.append((source, [delay("07:00", name, "A", 900) for name in "ab"] + events))
    plan = Desk(running_map(TRAINS), profile=learnt(days)).tell(event("07:50", "tick"))
    assert expected(plan, "a", "D") == "08:22:00"


def test_waiting_for_an_opposing_train_is_not_taken_for_a_long_dwell():
    trains = [stopping("a", "ABC", "08:00"), stopping("b", "CBA", "08:00")]
    days = [recorded(trains, day, a={"dwell": 645}, b={"start": 600}) for day in range(6)]
    rows = {row.measure: row.usual for row in learnt(days).rows if (row.train, row.station) == ("a", "B")}
    assert rows["restart"] == 45 and rows.keys().isdisjoint({"dwell", "start"})


def test_a_revoked_report_is_unlearnt():
    source, events = recorded(TRAINS[:1], 0, everyone=SLOW)
    profile = learnt([(source, events)])
    ledger = Ledger(source, map(parse_event, events + [event("09:00", "revoke", event=each["id"]) for each in events]))
    assert profile.rows and with_reports(profile, ledger.situation(ledger.latest)).rows == []
