"""An added train that a feed gives as a timetabled trip at another time."""

from models.feeds.matching import Matcher
from models.feeds.service_changes import Fields, require_within_the_day, source_of_added
from models.feeds.updates import JourneyUpdate
from models.railway.map.clock import ServiceDay
from models.railway.map.days import shifted, span_of
from models.railway.map.journey import Journey


def copied_train(matcher: Matcher, update: JourneyUpdate, name: str) -> Fields | None:
    """An `extra_train`, or None if the update is no copy of a train in the map. Raises ValueError if it cannot run."""
    original = matcher.timetabled_trip(update.copy_of)
    if original is None or update.start_time is None or _starts_off_the_map(original):
        return None
    if any(matcher.station(call) not in (None, *original.stations) for call in update.calls):
        return None
    day = ServiceDay(update.day or matcher.map.service_date, matcher.map.timezone)
    start = day.epoch - matcher.map.day.epoch + update.start_time
    train = shifted(original.train, start - original.timetable[1])
    require_within_the_day(span_of(train)[0])
    # Its platforms are ours to choose: at another time, the original's may be taken.
    left_out = {"service_date": True, "calendar": True, "calls": {"__all__": {"track"}}}
    fields = train.model_dump(mode="json", by_alias=True, exclude_none=True, exclude=left_out)  # type: ignore[arg-type]
    return {"type": "extra_train", "train": fields | {"id": name, "source": source_of_added(matcher, update)}}


def _starts_off_the_map(journey: Journey) -> bool:
    """Then the map does not have the time from which the copy is moved. Stops may be numbered in steps, as 10, 20."""
    numbers = [call.stop_sequence for call in journey.calls if call.stop_sequence is not None]
    return len(numbers) > 1 and numbers[0] > numbers[1] - numbers[0]
