"""Which day's train an event means, and how texts tell of days other than today."""

import pytest

from models.advice.wording import decision_lines
from models.errors import InputError
from models.railway.events import parse_event
from models.reports import sheets
from models.reports.corridors import Corridors
from models.reports.day import Day
from models.reports.diagram import draw
from tests.support.calendars import DAILY, Office
from tests.support.tiny import Desk, event, position, running_map


def office_at(*times):
    office = Office(running_map(**DAILY))
    office.go_to(*times)
    return office


@pytest.mark.parametrize("ticks", [["09:00"], ["09:00", "10:25"]], ids=["still listed", "has left the plan"])
def test_a_bare_number_soon_after_todays_run_is_not_tomorrows(ticks):
    office = office_at(*ticks)
    with pytest.raises(
        InputError, match="of 2026-03-02, which is long over; for that of 2026-03-03, name 1@2026-03-03"
    ):
        office.tell(event("10:30", "cancel", train="1"))


def test_a_bare_number_beyond_the_horizon_is_not_the_day_befores():
    lock = event("07:00", "time_lock", train="1", station="A", kind="departure", at="2026-03-04T08:10:00+01:00")
    with pytest.raises(InputError, match="of 2026-03-04, which is not in the plan; for that of 2026-03-03"):
        office_at("07:00").tell(lock)


def test_a_bare_number_is_the_nearest_run_where_the_plan_has_it():
    office = office_at("09:00")
    late_report = parse_event(position("10:30", "1", "arrival", "D"))
    assert office.dispatcher.dated(late_report).train == "1@2026-03-02"
    assert office.go_to("15:00", "22:00") == ["1@2026-03-03", "2@2026-03-03"]
    assert [each.id for each in office.tell(event("22:01", "cancel", train="1")).trains] == ["2@2026-03-03"]


def test_texts_name_the_day_of_another_days_train_and_order():
    office = office_at("08:01")
    cancels = [event("2026-03-02T08:02:00+01:00", "cancel", train=name) for name in ("2", "1@2026-03-03")]
    decision = office.preview(*cancels).decision
    assert decision.news == ["Train 2 is cancelled.", "Train 1 of Tue 3 Mar is cancelled."]
    assert any(line.startswith("08:00 on Tue 3 Mar Take 1") for line in decision_lines(decision))


def test_a_map_of_one_day_tells_of_the_next_in_local_time():
    closure = event("07:00", "closure", section="A-B", from_="2026-03-03T11:49:50+01:00")
    (notice,) = Desk(seconds=0).tell(closure).notices
    assert notice.text.endswith("The plan assumes 12:49:50 on Tue 3 Mar.")


def test_reports_name_the_days():
    office = office_at("08:01")
    day = Day(office.dispatcher.published.situation, office.revision, given_advice=office.adviser.advice)
    assert "Date" not in sheets.train_sheet(day, "1@2026-03-02").headings
    board = sheets.station_board(day, "B")
    assert (board.headings[-1], [row[-1][-2:] for row in board.rows]) == ("Date", ["02", "02", "03", "03"])
    diagram = draw(day, Corridors(day.map).main(), "svg").decode()
    assert "A - D, 2026-03-02" in diagram
    assert "Tue 3 Mar" in diagram
