"""The real dispatcher's choices, priced on the tiny line."""

from tests.support.recorded_days import ran, shadow, write_day
from tests.support.tiny import delay


def test_keeping_a_crossing_that_should_have_moved_is_priced_as_a_loss():
    events = [
        delay("07:55", "2", "D", 900),
        *ran("1", "ABCD", "08:00", "08:05", "08:05", "08:10", "08:26:10", "08:31:10"),
        *ran("2", "DCBA", "08:21", "08:26", "08:26", "08:31", "08:31", "08:36"),
    ]
    (day,) = shadow(write_day(2, events)).days
    (choice,) = day.choices
    assert (choice.went_first, choice.advised_first, choice.station, choice.is_as_timetabled) == ("2", "1", "D", True)
    # Train 2 is 900 s late either way. Kept at C, train 1 ends at 08:31:10 instead of 08:17.
    assert (choice.as_known.advised, choice.as_known.real) == (900, 900 + 850)
    assert [order.text for order in day.orders] == ["Send 1 from C ahead of 2"]


def test_a_dispatcher_who_knew_of_a_late_train_is_credited_in_hindsight():
    events = [
        *ran("1", "ABCD", "08:00", "08:25", "08:25", "08:30", "08:30", "08:35"),
        *ran("2", "DCBA", "08:06", "08:11", "08:11", "08:16", "08:25:10", "08:30:10"),
    ]
    (choice,) = shadow(write_day(2, events)).days[0].choices
    assert (choice.went_first, choice.station, choice.towards, choice.is_as_timetabled) == ("2", "C", "B", False)
    # Train 2 ends at 08:30:10. Had it waited at C for train 1, it would have ended at 08:40:10.
    assert choice.as_known.loss > 0
    assert choice.in_hindsight.loss == -600
