"""A small GTFS feed of our own, and messages about it. The line is A - B - C - D, with platforms 1 and 2 at B."""

import zipfile
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from google.transit import gtfs_realtime_pb2 as realtime
from typer.testing import CliRunner

import meetpass
from meetpass.cli import app

ZONE = ZoneInfo("Europe/Oslo")
TRIPS = {
    "local": "A 08:00, B1 08:10-08:11, C 08:20-08:21, D 08:30",
    "express": "A 09:00, D 09:24",
    "night": "A 24:20, B1 24:30-24:31, C 24:40-24:41, D 24:50",
    "shuttle": "A 10:00, B1 10:10-10:11, C 10:20-10:25, B2 10:35-10:36, A 10:46",
}


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stderr


def write_feed(trips=TRIPS, /, name="feed.zip", **tables):
    calls = ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"]
    for trip, text in trips.items():
        for number, call in enumerate(text.split(", "), 1):
            stop, _, times = call.partition(" ")
            both = [f"{time}:00" if time else "" for time in times.split("-")]
            calls.append(f"{trip},{stop},{10 * number},{both[0]},{both[-1]}")
    files = {
        "agency": "agency_name,agency_url,agency_timezone\nValley,https://example.com,Europe/Oslo",
        "routes": "route_id,route_short_name,route_type\nR,R1,106\nBUS,R1B,714",
        "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code\n"
        "A,Ås,60.0,10,,,\nB,Bø,60.1,10,1,,\nB1,Bø,60.1,10,0,B,1\nB2,Bø,60.1,10,0,B,2\nC,Cé,60.2,10,,,\nD,Dal,60.3,10,,,",
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "daily,1,1,1,1,1,1,1,20260101,20261231",
        "trips": "\n".join(["trip_id,route_id,service_id", *(f"{trip},R,daily" for trip in trips)]),
        "stop_times": "\n".join(calls),
    }
    with zipfile.ZipFile(name, "w") as archive:
        for table, text in (files | tables).items():
            archive.writestr(f"{table}.txt", text)
    return name


def imported(trips=TRIPS, /, *options, day="2026-03-02", **tables):
    run(
        "import", "gtfs", write_feed(trips, **tables), "--date", day, "--line", "tiny", "--output", "map.json", *options
    )
    return meetpass.load_map(Path("map.json"))


def instant(text):
    """A time of 2 March, or a whole ISO time."""
    moment = datetime.fromisoformat(text if "T" in text else f"2026-03-02T{text}")
    return int(moment.replace(tzinfo=moment.tzinfo or ZONE).timestamp())


def gtfs_rt(stamp, *updates):
    """Each update is the fields of a TripUpdate."""
    entities = [{"id": str(number), "trip_update": update} for number, update in enumerate(updates)]
    return realtime.FeedMessage(
        header={"gtfs_realtime_version": "2.0", "timestamp": instant(stamp)}, entity=entities
    ).SerializeToString()


def trip_update(trip, *calls, **descriptor):
    return {"trip": {"trip_id": trip, **descriptor}, "stop_time_update": list(calls)}


def at(stop, **times):
    """A time is a text, and a delay a number."""
    events = {
        side: {"time": instant(v)} if isinstance(v, str) else {"delay": v}
        for side, v in times.items()
        if side in ("arrival", "departure")
    }
    return ({"stop_id": stop} if stop else {}) | times | events


def _elements(fields):
    def text(value):
        return f"2026-03-02T{value}:00" if len(value) == 5 and value[2] == ":" else value

    return "".join(f"<{name}>{text(value)}</{name}>" for name, value in fields.items())


def siri_call(stop, **fields):
    kind = "RecordedCall" if any(name.startswith("Actual") for name in fields) else "EstimatedCall"
    return f"<{kind}s><{kind}><StopPointRef>{stop}</StopPointRef>{_elements(fields)}</{kind}></{kind}s>"


def siri_journey(trip, *calls, **fields):
    head = _elements({"DatedVehicleJourneyRef": trip, "IsCompleteStopSequence": "true"} | fields)
    return f"<EstimatedVehicleJourney>{head}{''.join(calls)}</EstimatedVehicleJourney>"


def siri(stamp, *journeys):
    body = f"{_elements({'ResponseTimestamp': stamp})}{''.join(journeys)}"
    return f'<Siri xmlns="http://www.siri.org.uk/siri"><ServiceDelivery>{body}</ServiceDelivery></Siri>'.encode()


def digitraffic_train(number, version, *rows, **fields):
    """Each row is a station, ARRIVAL or DEPARTURE, a time in UTC, and more fields."""
    rows = [
        {
            "stationShortCode": station,
            "type": kind,
            "scheduledTime": f"2026-03-01T{time}:00.000Z",
            "commercialStop": True,
            **more,
        }
        for station, kind, time, more in rows
    ]
    return {"trainNumber": number, "departureDate": "2026-03-02", "version": version, "timeTableRows": rows, **fields}
