"""Train sheets, station boards and whole timetables, as tables."""

from collections.abc import Iterator
from typing import NamedTuple

from models.errors import InputError
from models.railway.fields import unknown
from models.railway.map.clock import DAY
from models.reports.day import Day

Cell = str | int


class Sheet(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[Cell]]


class _Call(NamedTuple):
    time: int
    train: str
    station: str
    cells: dict[str, Cell]


_TIMES = ["Track", "Arrival", "Departure", "Stop"]
_AGAINST_TIMETABLE = ["Timetabled arrival", "Timetabled departure", "Seconds late", "Remark"]


def choose(day: Day, train: str | None, station: str | None) -> Sheet:
    if train and station:
        raise InputError("ask for a train or a station, not both")
    return train_sheet(day, train) if train else station_board(day, station) if station else timetable(day)


def train_sheet(day: Day, name: str) -> Sheet:
    if name not in day.revision.runs:
        raise InputError(unknown("train", name, day.revision.runs))
    return _sheet(day, f"Train {name}", ["Station"], list(_calls(day, [name])))


def station_board(day: Day, name: str) -> Sheet:
    station = day.map.find_station(name)
    trains = [train for train, journey in day.situation.journeys.items() if station.id in journey.stations]
    calls = sorted((call for call in _calls(day, trains) if call.station == station.id), key=lambda call: call.time)
    return _sheet(day, station.label, ["Train", "From", "To"], calls)


def timetable(day: Day) -> Sheet:
    return _sheet(day, f"Line {day.map.line}", ["Train", "Station"], list(_calls(day, list(day.revision.runs))))


def _sheet(day: Day, title: str, leading: list[str], calls: list[_Call]) -> Sheet:
    headings = leading + _TIMES + (_AGAINST_TIMETABLE if day.planned else [])
    # The last column, so that programs find the others where they always are.
    today = day.map.day.iso(DAY // 2 if day.situation.now is None else day.situation.now)[:10]
    if any(call.cells["Date"] != today for call in calls):
        headings.append("Date")
    return Sheet(title, headings, [[call.cells[heading] for heading in headings] for call in calls])


def _calls(day: Day, trains: list[str]) -> Iterator[_Call]:
    remarks: dict[tuple[str, int], list[str]] = {}
    for wait in day.advice.waits if day.planned else ():
        remarks.setdefault((wait.train, wait.call), []).extend([wait.text, *wait.chain[-1:]])

    def clock(seconds: int) -> str:
        return day.map.day.iso(seconds)[11:19]

    for name in trains:
        journey, run = day.situation.journeys[name], day.revision.runs[name]
        labels = [day.map.station[station].label for station in journey.stations]
        for index, call in enumerate(journey.calls):
            (arrival, departure), due = (
                run.times[2 * index : 2 * index + 2],
                journey.timetable[2 * index : 2 * index + 2],
            )
            first, last = index == 0, index + 1 == len(labels)
            late = arrival - due[0] if last else departure - due[1]
            cells: dict[str, Cell] = {
                **{"Train": name, "Station": labels[index], "From": labels[0], "To": labels[-1]},
                "Track": run.tracks[index],
                "Arrival": "" if first else clock(arrival),
                "Departure": "" if last else clock(departure),
                "Stop": "yes" if call.stop or first or last else "technical" if departure > arrival else "no",
                "Timetabled arrival": "" if first else clock(due[0]),
                "Timetabled departure": "" if last else clock(due[1]),
                "Seconds late": max(0, late),
                "Remark": " ".join(remarks.get((name, index), [])),
                "Date": day.map.day.iso(departure if first else arrival)[:10],
            }
            yield _Call(arrival, name, call.station, cells)
