"""When a feed's expected time is news. Train 1 is due at B at 08:10, and could get there 8 minutes after leaving A."""

import pytest

from models.feeds.updates import CallUpdate
from models.railway.events import parse_event
from tests.support.tiny import Desk, delay, event, position
from tests.support.updates import Listener, actual, expected, update, valley

WITHDRAWN = ["forecast B arrival"]


def at_b(clock, plus=0, at="07:55", **fields):
    return update(CallUpdate("B", arrival=expected(clock, plus)), at=at, **fields)


def expecting(clock):
    listener = Listener()
    assert listener.hear(at_b(clock)) == [f"forecast B arrival {clock}:00"]
    return listener


def test_up_to_45_seconds_late_is_on_time():
    assert Listener().hear(at_b("08:05")) == []
    assert Listener().hear(at_b("08:10", 45)) == []
    assert Listener().hear(at_b("08:10", 46)) == ["forecast B arrival 08:10:46"]


@pytest.mark.parametrize(("plus", "events"), [(45, []), (46, ["forecast C arrival 08:36:46"])])
def test_what_follows_from_the_last_report_is_no_news(plus, events):
    listener = Listener()
    listener.tell(position("08:10", "1", "departure", "A"))
    listener.tell(position("08:28", "1", "departure", "B", at="08:28"))
    listener.tell(position("08:20", "1", "arrival", "B"))
    assert listener.hear(update(CallUpdate("C", arrival=expected("08:36", plus)), at="08:29")) == events


def test_reports_in_the_same_update_count_and_a_train_ahead_of_time_is_due_by_the_timetable():
    def hear(left, *due):
        calls = CallUpdate("A", departure=actual(left)), CallUpdate("B", departure=expected(*due))
        return Listener().hear(update(*calls, at=left))[1:]

    assert hear("08:10", "08:18:30", 45) == []
    assert hear("08:10", "08:18:30", 46) == ["forecast B departure 08:19:16"]
    assert hear("08:00", "08:11", 45) == []


@pytest.mark.parametrize(
    ("plus", "events"),
    [(-46, ["forecast B arrival 08:19:14"]), (-45, []), (45, []), (46, ["forecast B arrival 08:20:46"])],
)
def test_a_forecast_must_move_by_more_than_45_seconds(plus, events):
    assert expecting("08:20").hear(at_b("08:20", plus)) == events


def test_the_same_time_for_another_move_is_news():
    later = update(CallUpdate("B", departure=expected("08:20")), at="07:56")
    assert expecting("08:20").hear(later) == ["forecast B departure 08:20:00"]


def test_a_train_that_is_on_time_again_has_its_forecast_withdrawn_once():
    listener = expecting("08:20")
    assert listener.hear(at_b("08:10", 45)) == WITHDRAWN
    assert listener.hear(at_b("08:10")) == []


@pytest.mark.parametrize(("known", "events"), [("07:55", WITHDRAWN), ("07:55:01", [])])
def test_a_newer_forecast_from_elsewhere_stands(known, events):
    listener = Listener()
    listener.tell(event(known, "forecast", train="1", station="B", kind="arrival", at="08:20"))
    assert listener.hear(at_b("08:10")) == events


def test_a_move_that_has_been_reported_is_not_forecast_and_its_forecast_is_spent():
    listener = expecting("08:20")
    listener.tell(position("08:00", "1", "departure", "A"))
    listener.tell(position("08:10", "1", "arrival", "B"))
    assert listener.hear(at_b("08:30", at="08:11")) == []
    assert listener.hear(update(CallUpdate("B", departure=expected("08:11")), at="08:11")) == []
    assert listener.hear(update(CallUpdate("B", departure=expected("08:15")), at="08:11")) == [
        "forecast B departure 08:15:00"
    ]


def test_no_forecast_for_a_cancelled_train_or_from_an_older_update_or_with_forecasts_off():
    assert Listener().hear(at_b("08:20", cancelled=True)) == ["cancel"]
    assert Listener(forecasts=False).hear(at_b("08:20")) == []
    listener = Listener()
    listener.hear(update(at="07:56"))
    assert listener.hear(at_b("08:20")) == []


@pytest.fixture
def desk():
    """Its plan has train 1 leave A at 08:20, and reach B at 08:28."""
    desk = Desk(valley(), seconds=0)
    desk.tell(delay("07:50", "1", "A", 1200))
    return desk


def at_a(clock, plus=0):
    return update(CallUpdate("A", departure=expected(clock, plus)), at="07:55")


def hear(desk, *updates):
    return Listener(dispatcher=desk.dispatcher.fork()).hear(*updates)


def test_only_a_time_more_than_45_seconds_after_our_plan_is_news(desk):
    assert hear(desk, at_a("08:10")) == []
    assert hear(desk, at_a("08:20", 45)) == []
    assert hear(desk, at_a("08:20", 46)) == ["forecast A departure 08:20:46"]


def test_a_time_from_an_earlier_plan_is_an_echo_until_eight_plans_have_followed():
    desk = Desk(valley(), seconds=0)
    long_delay = delay("07:50", "1", "A", 1200)
    desk.tell(long_delay)
    desk.tell(event("07:50", "revoke", event=long_delay["id"]))
    assert hear(desk, at_a("08:20", -45)) == []
    assert hear(desk, at_a("08:20", -46)) == ["forecast A departure 08:19:14"]
    for minutes in range(1, 7):
        desk.tell(delay("07:50", "1", "A", 60 * minutes))
    assert hear(desk, at_a("08:20")) == []
    desk.tell(delay("07:50", "1", "A", 420))
    assert hear(desk, at_a("08:20")) == ["forecast A departure 08:20:00"]


def test_a_forecast_eases_even_to_a_time_of_ours_but_does_not_grow_to_one(desk):
    def forecast(at):
        desk.dispatcher.accept(parse_event(event("07:55", "forecast", train="1", station="A", kind="departure", at=at)))

    forecast("08:30")
    assert hear(desk, at_a("08:20")) == ["forecast A departure 08:20:00"]
    forecast("08:05")
    assert hear(desk, at_a("08:20")) == []
    assert hear(desk, at_a("08:10")) == ["forecast A departure 08:10:00"]


def test_our_own_forecast_is_an_echo_too(desk, monkeypatch):
    forecasts = {("1", 1): [8 * 3600 + 1800]}
    monkeypatch.setattr(desk.dispatcher.learner, "said", lambda *move: forecasts.get(move, []))
    assert hear(desk, at_a("08:30", 45)) == []
    assert hear(desk, at_a("08:30", 46)) == ["forecast A departure 08:30:46"]


def test_echoes_are_known_for_a_train_that_starts_further_on(monkeypatch):
    desk = Desk(valley(), seconds=0)
    desk.tell(event("07:50", "late_start", train="1", station="B"), delay("07:50", "1", "B", 1200))

    def leaves_b(*time):
        return hear(desk, update(CallUpdate("B", departure=expected(*time)), at="07:55"))

    forecasts = {("1", 1): [9 * 3600]}
    monkeypatch.setattr(desk.dispatcher.learner, "said", lambda *move: forecasts.get(move, []))
    assert leaves_b("08:31", 45) == []
    assert leaves_b("08:31", 46) == ["forecast B departure 08:31:46"]
    assert leaves_b("09:00") == []


def test_a_move_that_the_last_plan_lacks_is_judged_by_the_plans_before():
    desk = Desk(valley(), seconds=0)
    desk.tell(event("07:50", "short_turn", train="1", station="B"))
    at_c = update(CallUpdate("C", arrival=expected("08:25")), at="07:55")
    assert hear(desk, at_c) == ["forecast C arrival 08:25:00"]
