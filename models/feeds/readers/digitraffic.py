"""Reads Fintraffic Digitraffic trains: one in a message, or a list."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from models.errors import InputError
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Snapshot, require_sensible
from models.formats.digitraffic import DigitrafficTrain, Row, RowsAtStation, parse_trains
from models.formats.documents import parse_json
from models.formats.text import decode

# An actual time that is so late is a mistake, and must not date the whole message.
_DAY = timedelta(days=1)


def read(payload: bytes, zone: ZoneInfo) -> Snapshot:
    data = parse_json(decode(payload, "the message"))
    if isinstance(data, dict) and "trainNumber" not in data:
        _refuse_an_error(data)
    if isinstance(data, list):
        require_sensible(journeys=len(data))
    trains, faults = parse_trains(data)
    # A message has no time of its own. It is at least as late as the last thing that it reports.
    rows = (row for train in trains for row in train.time_table_rows)
    actual_times = [row.actual_time for row in rows if row.actual_time and row.actual_time - row.scheduled_time < _DAY]
    recorded = _instant(max(actual_times, default=None))
    version = max((train.version for train in trains), default=0)
    return Snapshot([_journey(train, recorded) for train in trains], faults, version=version or None)


def _refuse_an_error(reply: dict[str, object]) -> None:
    """Digitraffic sends its errors with the HTTP status 200 too."""
    words = [str(reply[key]) for key in ("code", "error", "errorMessage", "message", "errors") if reply.get(key)]
    if words:
        raise InputError(f"the server reports an error: {': '.join(words):.300}")


def _journey(train: DigitrafficTrain, recorded: int | None) -> JourneyUpdate:
    return JourneyUpdate(
        number=str(train.train_number),
        day=train.departure_date,
        calls=tuple(_call(rows) for rows in train.calls()),
        cancelled=train.cancelled or bool(train.deleted),
        added=train.timetable_type == "ADHOC",
        recorded=recorded,
        version=train.version,
        is_stampless=True,
    )


def _call(rows: RowsAtStation) -> CallUpdate:
    row = rows.latest
    return CallUpdate(
        stop=row.station_short_code,
        arrival=_moment(rows.arrival),
        departure=_moment(rows.departure),
        platform=row.commercial_track or None,
        passes=not row.commercial_stop,
        stops=_stops(row),
    )


def _stops(row: Row) -> bool | None:
    """A stop that is not for passengers, such as for a crossing, is ours to plan."""
    if row.train_stopping is False:
        return False
    return row.commercial_stop or None


def _moment(row: Row | None) -> Moment:
    if row is None:
        return Moment()
    return Moment(
        aimed=_instant(row.scheduled_time),
        expected=_instant(row.live_estimate_time),
        actual=_instant(row.actual_time),
        cancelled=row.cancelled,
        unknown_delay=bool(row.unknown_delay) and row.actual_time is None,
    )


def _instant(moment: datetime | None) -> int | None:
    if moment is None:
        return None
    return int(moment.timestamp())
