"""On which side of the line a train runs, and where it can change sides."""

from models.railway.map.journey import Journey, Run
from models.railway.map.network import Section
from models.railway.state.situation import Situation


def section_after(situation: Situation, journey: Journey, call: int) -> Section:
    return situation.map.between[journey.stations[call], journey.stations[call + 1]]


def sections_at(situation: Situation, journey: Journey, call: int) -> list[Section]:
    """The one by which it comes and the one by which it goes; only one of them where it starts or ends."""
    return [section_after(situation, journey, each) for each in (call - 1, call) if 0 <= each < journey.last_call]


def side_of(situation: Situation, journey: Journey, run: Run, call: int) -> int:
    """A train's road from a call on, numbered so that the odd ones are those of its own direction."""
    if call not in run.roads:
        return 1
    section = section_after(situation, journey, call)
    number = int(run.roads[call])
    is_last_of_odd = number == section.tracks and number % 2 == 1
    if journey.stations[call] == section.from_ or is_last_of_odd:
        return number
    # Seen from the far end, the two roads of each pair change places.
    return number + 1 if number % 2 else number - 1


def is_wrong_way(situation: Situation, journey: Journey, run: Run, call: int) -> bool:
    return side_of(situation, journey, run, call) % 2 == 0


def extra_time(situation: Situation, journey: Journey, run: Run, call: int) -> int:
    """What its road adds to the run from a call."""
    if is_wrong_way(situation, journey, run, call):
        return section_after(situation, journey, call).wrong_way_extra
    return 0


def has_crossover(situation: Situation, journey: Journey, call: int) -> bool:
    """There must be points where the number of tracks changes, and where a train turns back."""
    station = situation.map.station[journey.stations[call]]
    sections = sections_at(situation, journey, call)
    turns_back = len(sections) == 2 and sections[0] is sections[1]
    if turns_back or sections[0].tracks != sections[-1].tracks:
        return True
    if sections[0].tracks == 1:
        return True  # Single track has no sides to keep to.
    return len(station.tracks) > 1 if station.crossover is None else station.crossover
