"""Decides whether a feed's expected time is news, and so worth a `forecast` event.

A train has one forecast: for its next move if that is late, and else for the first that is well late further on.
The rest of the run is ours to plan.
"""

from models.feeds.echoes import planned_times
from models.feeds.estimates import Expected
from models.feeds.service_changes import Fields, at_move
from models.railway.map.journey import Journey
from models.rescheduling.dispatcher import Dispatcher

# Feeds round their times, and a forecast moves by seconds all the time.
TOLERANCE = 45
# A time further down the line is less sure, so it must be later than this to count.
_WELL_LATE = 120


def new_forecast(dispatcher: Dispatcher, journey: Journey, ahead: list[Expected], known: int) -> Fields | None:
    """The forecast to send, if any. One with no time withdraws the last. `known` is the time of the update."""
    last_reported = max(dispatcher.ledger.counted_reports(journey.train.id), default=-1)
    ahead = [each for each in ahead if each.move > last_reported]
    if not ahead:
        return None

    def lateness(expected: Expected) -> int:
        return expected.time - _unhindered(dispatcher, journey, expected.move)

    further = None
    if lateness(ahead[0]) <= TOLERANCE:
        further = next((each for each in ahead[1:] if lateness(each) > _WELL_LATE), None)
    if further:
        if forecast := _forecast_of(dispatcher, journey, further, known):
            return forecast
        standing = dispatcher.ledger.forecast(journey.train.id)
        if standing and standing[0] == further.move:
            return None
    return _forecast_of(dispatcher, journey, ahead[0], known)


def _forecast_of(dispatcher: Dispatcher, journey: Journey, expected: Expected, known: int) -> Fields | None:
    name = journey.train.id
    last_reported = max(dispatcher.ledger.counted_reports(name), default=-1)
    in_force = None
    if standing := dispatcher.ledger.forecast(name):
        move, hold = standing
        if hold.known > known:
            return None
        if move > last_reported and hold.until is not None:
            in_force = Expected(move, hold.until)
    fields = {"type": "forecast", **at_move(journey, expected.move)}
    eases = False
    if in_force and in_force.move == expected.move:
        if abs(expected.time - in_force.time) <= TOLERANCE:
            return None
        eases = expected.time < in_force.time
    if expected.time <= _unhindered(dispatcher, journey, expected.move) + TOLERANCE:
        return fields if in_force else None
    if eases or _is_news(dispatcher, journey, expected, replaces_one=in_force is not None):
        return fields | {"at": dispatcher.map.day.iso(expected.time)}
    return None


def _unhindered(dispatcher: Dispatcher, journey: Journey, move: int) -> int:
    """When the move would be made, going by the timetable and the train's last report alone.

    It is the timetable even for a train that may run early, since that is what a feed says when it knows no better.
    """
    reports = dispatcher.ledger.counted_reports(journey.train.id)
    if not reports:
        return journey.timetable[move]
    last = max(reports)
    return max(journey.timetable[move], reports[last].at + sum(journey.least[last:move]))


def _is_news(dispatcher: Dispatcher, journey: Journey, expected: Expected, *, replaces_one: bool) -> bool:
    """Not an echo: a time from our own plans or forecasts, which would otherwise hold the train for good."""
    name = journey.train.id
    planned = planned_times(dispatcher, journey, expected.move)
    runs = dispatcher.told(name)
    first_call = runs[-1].first if runs else 0
    forecast = dispatcher.learner.said(name, expected.move - 2 * first_call)
    if any(abs(expected.time - own) <= TOLERANCE for own in (*planned, *forecast)):
        return False
    return replaces_one or not planned or expected.time > planned[-1]
