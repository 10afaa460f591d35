"""One train of the true railway: what it has done so far, and what it is to do."""

from dataclasses import dataclass, field

from models.railway.constraints import Hold
from models.railway.map.journey import Journey, Run
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from simulator.world.layout import USUAL_LANE, lane_of, road_of
from simulator.world.running import Running


@dataclass
class Withdrawal:
    """A train has left the timetable while it was on the line."""

    since: int
    # It makes no move after this one.
    last_move: int
    # If it has failed in a section.
    stall: Hold | None = None


@dataclass
class TrueTrain:
    """A train as it truly runs."""

    map: RunningMap
    journey: Journey
    running: Running
    # When its own pace lets it make its next move.
    ready: int
    # For each section: the lane that it took, or is expected to take.
    lanes: list[int] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    tracks: list[str] = field(default_factory=list)
    # Whether it had to stand outside the station that it has come to.
    was_held_outside: bool = False
    # The trains whose stock it has taken over on its first track.
    formed_from: tuple[str, ...] = ()
    # Whether its stock has been taken off that track, to come back later.
    is_shunted: bool = False
    to_siding: int | None = None
    withdrawal: Withdrawal | None = None
    # Whether its stock has left the line, or has become another train.
    is_gone: bool = False

    def __post_init__(self) -> None:
        self.lanes = timetabled_lanes(self.map, self.journey)

    @property
    def name(self) -> str:
        return self.journey.train.id

    @property
    def move(self) -> int:
        """The one that it makes next."""
        return len(self.times)

    @property
    def last_move(self) -> int:
        return 2 * self.journey.last_call + 1

    @property
    def has_left(self) -> bool:
        return self.move > 1

    @property
    def has_ended(self) -> bool:
        return self.move > self.last_move

    def section_after(self, call: int) -> Section:
        return self.map.between[self.journey.stations[call], self.journey.stations[call + 1]]

    def road(self, call: int, lane: int | None = None) -> str:
        """The track of the section after a call: that of the given lane, or else of its own."""
        return road_of(self.section_after(call), self.journey.stations[call], lane or self.lanes[call])

    def can_take(self, journey: Journey) -> bool:
        """Whether all that it has done lies on another journey too."""
        calls = self.move // 2 + 1 if self.move else 0
        calls = min(calls, len(self.journey.stations))
        if journey.stations[:calls] != self.journey.stations[:calls]:
            return False
        if self.is_gone and self.has_ended and journey.last_call != self.journey.last_call:
            return False
        return all(self._can_call_as(journey, call) for call in range(len(self.tracks)))

    def _can_call_as(self, journey: Journey, call: int) -> bool:
        """At a station that it has reached. It can still stop there only while it stands at a platform."""
        stops = journey.calls[call].stop
        if stops == self.journey.calls[call].stop:
            return True
        if self.move > 2 * call + 1:
            return False
        tracks = self.map.station[journey.stations[call]].tracks
        return not stops or any(track.platform for track in tracks if track.id == self.tracks[call])

    def take(self, journey: Journey, running: Running) -> None:
        """Goes on by another journey. It may have ended here, and a stop may cost it more time than it thought."""
        if self.has_ended and journey.last_call > self.journey.last_call:
            self.times.pop()
        has_new_stop = journey.added != self.journey.added
        goes_further = self.move == self.last_move and journey.last_call > self.journey.last_call
        self.journey = journey
        self.running = running
        if not self.times or self.has_ended or not (has_new_stop or goes_further):
            return
        self.ready = max(self.ready, self.times[-1] + running.pace[self.move - 1])
        if self.move % 2:
            self.ready = max(self.ready, journey.calls[self.move // 2].departure or 0)

    def run(self) -> Run:
        """As far as it has gone."""
        roads = {call: self.road(call) for call, lane in enumerate(self.lanes) if lane != USUAL_LANE}
        return Run(self.times, self.tracks, self.move, self.journey.first, roads, self.journey.via, self.to_siding)

    def outlook(self, now: int) -> Run:
        """With the moves still to come, for which it has only the roughest times."""
        run = self.run()
        times = self.times + [max(now, time) for time in self.journey.timetable[self.move :]]
        first_tracks = [self.map.station[station].tracks[0].id for station in self.journey.stations]
        tracks = self.tracks + first_tracks[len(self.tracks) :]
        return Run(times, tracks, run.passed, run.first, run.roads, run.via)


def timetabled_lanes(running_map: RunningMap, journey: Journey) -> list[int]:
    return [
        lane_of(running_map.between[origin, call.station], origin, call.section_track)
        for origin, call in zip(journey.stations, journey.calls[1:], strict=False)
    ]
