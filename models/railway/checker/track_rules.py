"""Rules about station tracks that are tied to some sections, or to a direction."""

from collections.abc import Iterator

from models.railway.checker.sides import has_crossover, is_wrong_way, sections_at
from models.railway.checker.violation import Violation
from models.railway.map.journey import Journey, Move, Run
from models.railway.map.network import Track
from models.railway.state.situation import Situation


def check_tied_tracks(situation: Situation, name: str, run: Run) -> Iterator[Violation]:
    journey = situation.journeys[name]
    for call, station in enumerate(journey.stations):
        if situation.map.station[station].has_tied_tracks:
            yield from _tied_track(situation, journey, run, call)


def _tied_track(situation: Situation, journey: Journey, run: Run, call: int) -> Iterator[Violation]:
    """Only where some other track would do."""
    station = situation.map.station[journey.stations[call]]
    index = station.track_index.get(run.tracks[call])
    fault = None if index is None else _fault_of(situation, journey, run, call, station.tracks[index])
    if fault is None:
        return
    fitting = situation.map.fitting_tracks(journey.train, journey.calls[call])
    if not all(_fault_of(situation, journey, run, call, track) for track in station.tracks if track.id in fitting):
        rule, detail = fault
        arrival = Move(journey.train.id, 2 * call)
        yield Violation(rule, (arrival.train,), station.id, run.times[arrival.number], detail, (arrival,))


def _fault_of(situation: Situation, journey: Journey, run: Run, call: int, track: Track) -> tuple[str, str] | None:
    """The rule that a train would break on a track, and how."""
    if track.sections is not None:
        for section in sections_at(situation, journey, call):
            if section.id not in track.sections:
                return "reach", f"uses track {track.id}, which does not reach {section.id}"
    if track.towards is None or _leads_its_way(situation, journey, run, call, track.towards):
        return None
    return "direction", f"uses track {track.id}, which is for trains towards {' or '.join(track.towards)}"


def _leads_its_way(situation: Situation, journey: Journey, run: Run, call: int, towards: list[str]) -> bool:
    comes_from = journey.stations[call - 1] if call > 0 else None
    goes_to = journey.stations[call + 1] if call < journey.last_call else None
    if is_wrong_way(situation, journey, run, call - 1) and not has_crossover(situation, journey, call):
        # It cannot get back to its own side, and so needs a track of the opposite direction.
        return comes_from in towards
    if goes_to is None:
        return comes_from not in towards
    return goes_to in towards
