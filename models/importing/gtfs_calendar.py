"""Which of a GTFS feed's services run on a day."""

from datetime import date

from models.errors import InputError
from models.formats.gtfs import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED = "1"


def running_on(feed: Feed, day: date) -> set[str]:
    weekday, services, covered = _WEEKDAYS[day.weekday()], set(), list[date]()
    for record in feed.records("calendar", "service_id", weekday, "start_date", "end_date", optional=True):
        first, last = record.date("start_date"), record.date("end_date")
        covered = [min([first, *covered]), max([last, *covered])]
        if first <= day <= last and record.whole(weekday):
            services.add(record["service_id"])
    for record in feed.records("calendar_dates", "service_id", "date", "exception_type", optional=True):
        own, added = record.date("date"), record["exception_type"] == _ADDED
        covered = [min([own, *covered]), max([own, *covered])] if added else covered
        if own == day:
            (services.add if added else services.discard)(record["service_id"])
    if not covered:
        raise InputError("the feed has no dates: it needs calendar.txt or calendar_dates.txt")
    if not services:
        raise InputError(f"nothing runs on {day}; the feed covers {covered[0]} to {covered[1]}")
    return services
