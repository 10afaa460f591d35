"""An answer to an order is among the incidents for as long as lifting it can matter."""

from tests.support.tiny import Desk, delay, departure, event


def test_an_accepted_crossing_is_listed_until_both_trains_have_left_it():
    desk = Desk()
    desk.tell(delay("07:55", "1", "A", 720))
    desk.tell(event("08:05", "tick"))
    plan = desk.tell(event("08:05", "accept", order="o1"))
    (answer,) = (incident for incident in desk.adviser.advice.incidents if incident.type == "accept")
    assert (answer.station, answer.until[11:19]) == ("B", max(departure(plan, name, "B") for name in "12"))
