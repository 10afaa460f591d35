"""Train sheets, station boards and whole timetables, as tables."""

from collections.abc import Iterator
from typing import NamedTuple

from models.errors import InputError
from models.railway.fields import unknown
from models.railway.map.clock import DAY
from models.reports.day import Day
from models.reports.deviations import is_off_timetable
from models.reports.remarks import remarks_on

Cell = str | int


class Sheet(NamedTuple):
    """A table with a title, to be shown in a terminal or written as CSV or HTML."""

    title: str
    headings: list[str]
    rows: list[list[Cell]]


class _Call(NamedTuple):
    time: int
    station: str
    # By heading.
    cells: dict[str, Cell]


_TIMES = ["Track", "Arrival", "Departure", "Stop"]
_AGAINST_TIMETABLE = ["Timetabled arrival", "Timetabled departure", "Seconds late", "Remark"]
# A sheet has these only if one of its calls does.
_OCCASIONAL = ["Comes by track", "Advised arrival"]


def choose(day: Day, train: str | None, station: str | None) -> Sheet:
    """The sheet of a train or of a station, or with neither the whole timetable."""
    if train and station:
        raise InputError("ask for a train or a station, not both")
    if train:
        return train_sheet(day, train)
    if station:
        return station_board(day, station)
    return timetable(day)


def train_sheet(day: Day, name: str) -> Sheet:
    if name not in day.revision.runs:
        raise InputError(unknown("train", name, day.revision.runs))
    return _sheet(day, f"Train {name}", ["Station"], list(_calls(day, [name])))


def station_board(day: Day, name: str) -> Sheet:
    station = day.map.find_station(name)
    trains = [train for train, journey in day.situation.journeys.items() if station.id in journey.stations]
    calls = [call for call in _calls(day, trains) if call.station == station.id]
    return _sheet(day, station.label, ["Train", "From", "To"], sorted(calls, key=lambda call: call.time))


def timetable(day: Day) -> Sheet:
    return _sheet(day, f"Line {day.map.line}", ["Train", "Station"], list(_calls(day, list(day.revision.runs))))


def _sheet(day: Day, title: str, leading: list[str], calls: list[_Call]) -> Sheet:
    headings = leading + _TIMES
    if day.planned:
        headings += _AGAINST_TIMETABLE
    now = DAY // 2 if day.situation.now is None else day.situation.now
    today = _date(day, now)
    # These columns come last, so that programs find the others where they always are.
    if any(call.cells["Date"] != today for call in calls):
        headings.append("Date")
    headings += [heading for heading in _OCCASIONAL if any(call.cells[heading] for call in calls)]
    return Sheet(title, headings, [[call.cells[heading] for heading in headings] for call in calls])


def _calls(day: Day, trains: list[str]) -> Iterator[_Call]:
    remarks = remarks_on(day, trains)
    for name in trains:
        journey = day.situation.journeys[name]
        run = day.revision.runs[name]
        labels = [day.map.station[station].label for station in journey.stations]
        for index, station in enumerate(journey.stations):
            cells: dict[str, Cell] = {
                "Train": name,
                "Station": labels[index],
                "From": labels[0],
                "To": labels[-1],
                "Track": run.tracks[index],
                "Comes by track": run.roads.get(index - 1, ""),
                "Remark": " ".join(remarks.get((name, index), [])),
                **_time_cells(day, name, index),
            }
            yield _Call(run.times[2 * index], station, cells)


def _time_cells(day: Day, name: str, index: int) -> dict[str, Cell]:
    journey = day.situation.journeys[name]
    arrival, departure = day.revision.runs[name].times[2 * index : 2 * index + 2]
    due_in, due_out = journey.timetable[2 * index : 2 * index + 2]
    cells: dict[str, Cell] = {
        "Arrival": _clock(day, arrival),
        "Departure": _clock(day, departure),
        "Stop": "no",
        "Timetabled arrival": _clock(day, due_in),
        "Timetabled departure": _clock(day, due_out),
        "Seconds late": max(0, departure - due_out),
        "Date": _date(day, arrival),
        "Advised arrival": "",
    }
    if advised := day.revision.trains[name].calls[index].advised_arrival:
        cells["Advised arrival"] = _clock(day, day.time(advised) or 0)
    if index == 0:
        cells |= {"Arrival": "", "Timetabled arrival": "", "Date": _date(day, departure)}
    if index == journey.last_call:
        cells |= {"Departure": "", "Timetabled departure": "", "Seconds late": max(0, arrival - due_in)}
    if is_off_timetable(journey, index):
        cells |= {"Timetabled arrival": "", "Timetabled departure": "", "Seconds late": ""}
    if journey.calls[index].stop or index in (0, journey.last_call):
        cells["Stop"] = "yes"
    elif departure > arrival:
        cells["Stop"] = "technical"
    return cells


def _date(day: Day, seconds: int) -> str:
    return day.map.day.iso(seconds)[:10]


def _clock(day: Day, seconds: int) -> str:
    return day.map.day.iso(seconds)[11:19]
