"""What a sheet says of a call in words: its waits, and whatever else the timetable does not tell."""

from collections import defaultdict
from collections.abc import Iterator

from models.railway.map.wording import Wording, rounded
from models.reports.day import Day
from models.reports.deviations import diversion_in_words, earliness, other_roads, road_stretches

# By train and call.
Remarks = dict[tuple[str, int], list[str]]


def remarks_on(day: Day, trains: list[str]) -> Remarks:
    """A wait comes last, with its first cause."""
    remarks: Remarks = defaultdict(list)
    if not day.planned:
        return remarks
    for name in trains:
        for call, text in (*deviations_in_words(day, name), *_stock_in_words(day, name)):
            remarks[name, call].append(text)
    for wait in day.advice.waits:
        remarks[wait.train, wait.call] += [wait.text, *wait.chain[-1:]]
    return remarks


def deviations_in_words(day: Day, name: str) -> Iterator[tuple[int, str]]:
    """Each with the call at which it begins."""
    situation = day.situation
    words = Wording(day.map, situation.now)
    journey = situation.journeys[name]
    run = day.revision.runs[name]
    if journey.of:
        yield 0, f"Runs this part of {words.train(journey.of)}."
    if journey.via:
        yield next(iter(journey.calls_at(journey.via[0])), 0), diversion_in_words(words, journey)
    names = [words.station(station) for station in journey.stations]
    for call, end, road in road_stretches(other_roads(situation, name, run)):
        yield call, f"Takes track {road} from {names[call]} to {names[end]}."
    for call, station in enumerate(names):
        if journey.first + call in journey.added:
            yield call, f"Also stops at {station}."
    for call in range(journey.last_call):
        if seconds := earliness(situation, name, run, call):
            yield call, f"Leaves {names[call]} {rounded(seconds)} early."
            break


def _stock_in_words(day: Day, name: str) -> Iterator[tuple[int, str]]:
    journey = day.situation.journeys[name]
    times = day.revision.runs[name].times
    for standing in day.stock_by_train.get(name, []):
        # Stock that goes to a siding has three entries with one text.
        if standing.station is None or standing.kind == "siding":
            continue
        for call in journey.calls_at(standing.station):
            if standing.start <= times[2 * call] <= standing.until:
                yield call, standing.text
