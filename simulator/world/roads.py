"""Which track of the line a train is sent on, and the failed trains that bar one."""

from collections.abc import Iterator

from models.railway.map.journey import Move
from simulator.world.fleet import Fleet
from simulator.world.layout import USUAL_LANE, can_change_lane, is_signalled, is_wrong_way, lane_of, stretch_from
from simulator.world.routes import Spot
from simulator.world.trains import TrueTrain
from simulator.world.troubles import end_of
from simulator.world.waits import ANY_TIME, NEVER, Wait
from simulator.world.working_order import WorkingOrder

# Single-line working may begin so long before a track is out of use, and go on so long after.
_MARGIN = 900
# Left to themselves, signallers send a train round what will hold it for longer than this.
_WORTH_GOING_ROUND = 300


class Signaller:
    """Sets each train's road at the crossovers: as the plan says, or else round whatever is in the way."""

    def __init__(self, fleet: Fleet, order: WorkingOrder) -> None:
        self._fleet = fleet
        self._order = order
        # Until when a stalled train has been seen to hold each road.
        self._stalled_until: dict[Spot, int] = {}

    def lanes_from(self, train: TrueTrain, call: int) -> list[int]:
        """All of a train's lanes, as they are to be if it leaves this call now."""
        running_map = self._fleet.map
        stations = train.journey.stations
        if train.section_after(call).is_single or not can_change_lane(running_map, stations, call):
            return train.lanes
        stretch = stretch_from(running_map, stations, call)
        lanes = train.lanes.copy()
        lanes[stretch.start : stretch.stop] = [self._lane(train, stretch)] * len(stretch)
        return lanes

    def wait_for_road(self, train: TrueTrain, road: Spot) -> Wait | None:
        """No train follows a wreck, or goes in before its rescuer. None with passengers queues behind a stall."""
        fleet = self._fleet
        for engine in self._awaited_engines(road):
            if engine == train.name:
                return None
            return Wait(NEVER, frozenset({engine}))
        for other in self._trains_in(road):
            if other.withdrawal and other.withdrawal.stall:
                return Wait(NEVER, frozenset({other.name}))
            nearly_over = self._stall_end(other) - fleet.map.longest_standing
            if nearly_over > fleet.now and fleet.map.has_passengers(train.journey):
                return Wait(nearly_over, frozenset({other.name}))
        return None

    def _lane(self, train: TrueTrain, stretch: range) -> int:
        fleet = self._fleet
        call = stretch.start
        section = train.section_after(call)
        for rescue in fleet.troubles.situation.rescues:
            if rescue.entry.train == train.name and rescue.entry.call in stretch:
                origin = train.journey.stations[rescue.entry.call]
                return lane_of(fleet.map.section[rescue.section], origin, rescue.road)
        lane = train.lanes[call]
        if run := self._order.planned(train.journey, 2 * call + 2):
            lane = lane_of(section, train.journey.stations[call], run.roads.get(call))
        is_refused = self._order.avoids(Move(train.name, 2 * call + 1), train.road(call, lane), fleet.now - train.ready)
        if is_refused or not self._is_allowed(train, stretch, lane):
            lane = USUAL_LANE
        if self._must_improvise(train, stretch, lane):
            lanes = sorted(range(1, section.tracks + 1), key=is_wrong_way)
            return next((other for other in lanes if not self._is_blocked(train, stretch, other)), lane)
        return lane

    def _must_improvise(self, train: TrueTrain, stretch: range, lane: int) -> bool:
        """A train that waits for a rescue engine may be standing in its way, which a plan cannot see."""
        if not self._is_blocked(train, stretch, lane):
            return False
        if not self._order.is_live:
            return True
        awaits_engine = any(any(self._awaited_engines(road)) for road in self._roads(train, stretch, lane))
        return awaits_engine and self._fleet.now - train.ready >= _MARGIN

    def _is_allowed(self, train: TrueTrain, stretch: range, lane: int) -> bool:
        """A road that is not signalled for it only while one of its own is out of use."""
        stations = train.journey.stations
        if all(is_signalled(train.section_after(call), stations[call], lane) for call in stretch):
            return True
        now = self._fleet.now
        own_lanes = range(1, train.section_after(stretch.start).tracks + 1, 2)
        roads = (road for own in own_lanes for road in self._roads(train, stretch, own))
        return any(self._out_of_use_until(road, now + _MARGIN) + _MARGIN >= now for road in roads)

    def _is_blocked(self, train: TrueTrain, stretch: range, lane: int) -> bool:
        now = self._fleet.now
        through = now + sum(train.running.pace[2 * stretch.start + 1 : 2 * stretch.stop])
        roads = self._roads(train, stretch, lane)
        return any(self._out_of_use_until(road, through) > now + _WORTH_GOING_ROUND for road in roads)

    def _out_of_use_until(self, road: Spot, by: int) -> int:
        """The end of whatever blocks a road, or has blocked it, or will by then."""
        now = self._fleet.now
        ends = [end_of(span.until) for span in self._fleet.troubles.closures_of(road) if span.start <= by]
        stalls = [self._stall_end(train) for train in self._trains_in(road)]
        stalls += [NEVER for _ in self._awaited_engines(road)]
        if max(stalls, default=ANY_TIME) > now:
            self._stalled_until[road] = now
        return max([*ends, *stalls, self._stalled_until.get(road, ANY_TIME)])

    def _stall_end(self, train: TrueTrain) -> int:
        if train.withdrawal:
            return NEVER if train.withdrawal.stall else ANY_TIME
        hold = self._fleet.troubles.situation.holds.get(train.name, {}).get(train.move)
        return end_of(hold.until) if hold and hold.rule == "stall" else ANY_TIME

    def _awaited_engines(self, road: Spot) -> Iterator[str]:
        """Those that are yet to bring a failed train out of it."""
        for rescue in self._fleet.troubles.situation.rescues:
            if (rescue.section, rescue.road) != (road.place, road.track) or self._fleet.has_made(rescue.entry.plus(1)):
                continue
            if self._fleet.is_on_the_line(rescue.train) or self._fleet.has_made(rescue.entry):
                yield rescue.entry.train

    def _roads(self, train: TrueTrain, stretch: range, lane: int) -> Iterator[Spot]:
        return (Spot("section", train.section_after(call).id, train.road(call, lane)) for call in stretch)

    def _trains_in(self, road: Spot) -> list[TrueTrain]:
        return [self._fleet.trains[name] for name in self._fleet.interlocking.occupancy.trains_in(road)]
