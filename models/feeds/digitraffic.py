"""Fintraffic Digitraffic trains."""

from datetime import datetime

from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Snapshot, require_sensible
from models.formats.digitraffic import DigitrafficTrain, Row, parse_trains
from models.formats.documents import parse_json
from models.formats.text import decode


def read_digitraffic(payload: bytes) -> Snapshot:
    data = parse_json(decode(payload, "the message"))
    require_sensible(len(data) if isinstance(data, list) else 1)
    trains, faults = parse_trains(data)
    # A message has no time of its own. It is at least as late as the last thing that it reports.
    latest = max(
        (row.actual_time for train in trains for row in train.time_table_rows if row.actual_time), default=None
    )
    return Snapshot([_journey(train, _instant(latest)) for train in trains], faults)


def _instant(moment: datetime | None) -> int | None:
    return None if moment is None else int(moment.timestamp())


def _moment(row: Row | None) -> Moment:
    if row is None:
        return Moment()
    times = _instant(row.scheduled_time), _instant(row.live_estimate_time), _instant(row.actual_time)
    return Moment(*times, cancelled=row.cancelled)


def _journey(train: DigitrafficTrain, recorded: int | None) -> JourneyUpdate:
    calls = [
        CallUpdate(
            row.station_short_code,
            _moment(arrival),
            _moment(departure),
            platform=row.commercial_track or None,
            passes=not row.commercial_stop,
        )
        for arrival, departure in train.calls()
        if (row := departure or arrival)
    ]
    return JourneyUpdate(
        number=str(train.train_number),
        day=train.departure_date,
        calls=tuple(calls),
        cancelled=train.cancelled,
        added=train.timetable_type == "ADHOC",
        recorded=recorded,
        version=train.version,
    )
