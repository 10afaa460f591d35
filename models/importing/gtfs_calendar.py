"""Which of a GTFS feed's services run on a day."""

from datetime import date

from models.errors import InputError
from models.formats.gtfs import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED = "1"


def running_on(feed: Feed, day: date) -> set[str]:
    """The ids of the services. If there are none, the InputError says which days the feed covers."""
    weekday = _WEEKDAYS[day.weekday()]
    services = set()
    starts = set()
    ends = set()
    for record in feed.records("calendar", "service_id", weekday, "start_date", "end_date", optional=True):
        first = record.date("start_date")
        last = record.date("end_date")
        starts.add(first)
        ends.add(last)
        if first <= day <= last and record.whole(weekday):
            services.add(record["service_id"])
    for record in feed.records("calendar_dates", "service_id", "date", "exception_type", optional=True):
        own = record.date("date")
        if record["exception_type"] == _ADDED:
            starts.add(own)
            ends.add(own)
            if own == day:
                services.add(record["service_id"])
        elif own == day:
            services.discard(record["service_id"])
    if not starts:
        raise InputError("the feed has no dates: it needs calendar.txt or calendar_dates.txt")
    if not services:
        raise InputError(f"nothing runs on {day}; the feed covers {min(starts)} to {max(ends)}")
    return services
