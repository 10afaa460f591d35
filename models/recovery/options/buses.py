"""The stretches of the line that a plan leaves without trains."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from models.recovery.connections import NEVER
from models.recovery.messages import BusNeed
from models.recovery.passengers import Passengers
from models.rescheduling.outcome import Outcome

# A timetabled train needs a bus where no train follows it within so many seconds.
_LONGEST_WAIT = 1800
# Passing times are only estimates, so a train that is this much sooner is the same one.
_TOLERANCE = 300


@dataclass
class _Stretch:
    """Sections in a row over which much the same trains are missing."""

    stations: list[str]
    start: int = NEVER
    until: int = 0
    trains: set[str] = field(default_factory=set)
    # Rows of the passengers' table.
    parties: set[int] = field(default_factory=set)

    def is_like(self, other: "_Stretch") -> bool:
        return 2 * len(self.trains & other.trains) >= len(self.trains | other.trains)

    def joined(self, other: "_Stretch") -> "_Stretch | None":
        """None unless they meet end to end."""
        for own in (self.stations, self.stations[::-1]):
            for onward in (other.stations, other.stations[::-1]):
                if own[-1] == onward[0]:
                    period = min(self.start, other.start), max(self.until, other.until)
                    return _Stretch(own + onward[1:], *period, self.trains | other.trains, self.parties | other.parties)
        return None


def buses_needed(passengers: Passengers, outcome: Outcome) -> list[BusNeed]:
    """The stretch with the most passengers first. Both directions count together."""
    stretches: list[_Stretch] = []
    for stretch in _sections_without_trains(passengers, outcome):
        for other in list(stretches):
            if other.is_like(stretch) and (both := other.joined(stretch)):
                stretches.remove(other)
                stretch = both
        stretches.append(stretch)
    needs = [_need(passengers, stretch) for stretch in stretches]
    return sorted(needs, key=lambda need: -need.passengers)


def _need(passengers: Passengers, stretch: _Stretch) -> BusNeed:
    iso = passengers.map.day.iso
    return BusNeed(
        stations=min(stretch.stations, stretch.stations[::-1], key=lambda own: passengers.station_numbers[own[0]]),
        start=iso(stretch.start),
        until=iso(stretch.until),
        passengers=round(float(passengers.size[list(stretch.parties)].sum()), 1),
    )


def _sections_without_trains(passengers: Passengers, outcome: Outcome) -> list[_Stretch]:
    """Each from when the first train is missed, until the train that follows the last."""
    running_map = passengers.map
    passages = _passages(outcome)
    found: dict[str, _Stretch] = {}
    for name, rows in passengers.of_train.items():
        journey = running_map.journeys[name]
        for call, leg in enumerate(pairwise(journey.stations)):
            enters = journey.timetable[2 * call + 1]
            leaves = journey.timetable[2 * call + 2]
            times = passages.get(leg, [])
            following = times[bisect_left(times, enters - _TOLERANCE) :][:1]
            until = following[0] if following else leaves
            if (following and until <= enters + _LONGEST_WAIT) or until <= (outcome.situation.now or 0):
                continue
            aboard = rows[(passengers.ready[rows] < leaves) & (passengers.due[rows] > enters)]
            if len(aboard):
                stretch = found.setdefault(running_map.between[leg].id, _Stretch(list(leg)))
                stretch.start = min(stretch.start, enters)
                stretch.until = max(stretch.until, until)
                stretch.trains.add(name)
                stretch.parties.update(aboard.tolist())
    return [found[section.id] for section in running_map.sections if section.id in found]


def _passages(outcome: Outcome) -> dict[tuple[str, str], list[int]]:
    """By the stations of a section in the direction of travel: when passenger trains enter it, in order."""
    passages = defaultdict(list)
    for name, journey in outcome.situation.journeys.items():
        if outcome.situation.map.has_passengers(journey):
            for leg, leaves in zip(pairwise(journey.stations), outcome.runs[name].times[1::2], strict=False):
                passages[leg].append(leaves)
    return {leg: sorted(times) for leg, times in passages.items()}
