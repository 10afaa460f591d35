"""All trains' pasts together. Where two are in each other's way, what is only assumed gives way to what is known."""

from collections import Counter
from collections.abc import Collection, Iterable

from models.railway.map.clock import STAMP_TOLERANCE
from models.railway.map.journey import Move, Run, Runs
from models.railway.plans.occupancy import STILL_THERE
from models.railway.rules.separation import TrafficRules
from models.railway.state.past.clashes import Clash, Order, Precedence, find_clashes, missing_stock
from models.railway.state.past.timeline import Timeline, agrees_with_news, assumed_part
from models.railway.state.situation import Situation

# Each round mends the earliest clash of every train, so a knock-on this long is not one that happens.
_MOST_ROUNDS = 200
# How often the same two moves are put in order.
_MOST_TRIES = 6
# Maps overstate running times. Before two reported trains are called head-on, one may have been this much quicker.
_QUICKER = 0.25


class History:
    """What has happened, found by propagating bounds between the trains' timelines. `runs` has their moves so far.

    `plan` is the guess for what nobody has reported. `withdrawn` has the trains that left it, as far as they had come.
    """

    def __init__(self, situation: Situation, plan: Runs, withdrawn: Runs, suspects: Iterable[str] = ()) -> None:
        """`suspects` are trains whose guess may not fit the others', since it comes from another plan."""
        self._situation = situation
        self._running = plan.keys()
        self._guesses = {
            name: (plan.get(name) or withdrawn.get(name) or Run(first=journey.first)).on(journey)
            for name, journey in situation.journeys.items()
        }
        self._assumed = {
            # Time passes only for the trains that the plan has sent on.
            name: assumed_part(guess, situation.now if name in plan else None)
            for name, guess in self._guesses.items()
        }
        self._suspects = situation.journeys.keys() & suspects
        # The clashes for which nothing more can be done, unless one of their trains changes.
        self._settled: dict[frozenset[Move], list[Run]] = {}
        self._tries: Counter[frozenset[Move]] = Counter()
        self._timelines: dict[str, Timeline] = {}
        self.runs = dict(self._assumed)
        with_news = [name for name in self._assumed if name in situation.reports or name in situation.holds]
        doubtful = self._assumed if situation.restrictions else with_news
        self._settle([name for name in doubtful if not agrees_with_news(situation, name, self._assumed[name])])

    def last_guessed(self, name: str) -> int | None:
        """The time of a train's last move, if that is only assumed."""
        timeline = self._timeline(name)
        if timeline.run.passed > timeline.certain + 1:
            return timeline.run.times[-1]
        return None

    def hold_back(self, name: str) -> None:
        """The train never left the last passing place that it was assumed to."""
        timeline = self._timeline(name)
        assumed = range(timeline.certain + 1, timeline.run.passed)
        departures = [move for move in assumed if self._leaves_passing_place(name, move)]
        timeline.wait(departures[-1] if departures else timeline.certain + 1, STILL_THERE)
        self._settle([name])

    def keep_to_reports(self, trains: Collection[str]) -> None:
        """The trains have done nothing since they were last seen."""
        for name in trains:
            self._timeline(name).stay()
        self._settle(trains)

    def pin(self, onward: Runs) -> None:
        """Takes these as what the trains did after their last reports. The other trains give way."""
        for name, run in onward.items():
            self._timeline(name).pin(run)
        self._settle(list(onward))

    def _timeline(self, name: str) -> Timeline:
        if name not in self._timelines:
            guess = self._guesses[name]
            assumed = self._assumed[name]
            self._timelines[name] = Timeline(self._situation, name, guess, assumed, is_running=name in self._running)
        return self._timelines[name]

    def _leaves_passing_place(self, name: str, move: int) -> bool:
        station = self._situation.journeys[name].stations[move // 2]
        return move % 2 == 1 and not self._situation.map.station[station].is_halt

    def _settle(self, changed: Iterable[str]) -> None:
        for _ in range(_MOST_ROUNDS):
            # A new dictionary, since a draft may still hold the old one.
            self.runs = self.runs | {name: self._timeline(name).run for name in changed}
            changed = self._mend_clashes()
            if not changed:
                return

    def _mend_clashes(self) -> set[str]:
        """Returns the trains that have changed."""
        corrected = {name for name in self._timelines if self.runs[name] != self._assumed[name]} | self._suspects
        clashes = find_clashes(self._situation, self._nearby(corrected))
        if corrected:
            clashes = [*missing_stock(self._situation, self.runs), *clashes]
        mended: set[str] = set()
        for clash in clashes:
            is_news = clash.closed or not corrected.isdisjoint(clash.trains)
            if not is_news or not mended.isdisjoint(clash.trains):
                continue
            is_outdated = any(self._timeline(name).run != self.runs[name] for name in clash.trains)
            if is_outdated or self._mend(clash):
                mended |= clash.trains
        return mended

    def _nearby(self, corrected: set[str]) -> Runs:
        """The trains that a correction or a closure can bear on."""
        situation = self._situation
        nearby: Runs = {}
        if corrected:
            since = min(self._differs_from(name) for name in corrected)
            nearby = {name: run for name, run in self.runs.items() if self._on_line(name, since, STILL_THERE)}
        for span in situation.closures:
            if situation.now is None or span.known >= situation.now:
                continue
            station = span.station or situation.map.section[str(span.place)].to
            for name, journey in situation.journeys.items():
                if station in journey.visited and self._on_line(name, span.start, situation.end_of(span)):
                    nearby[name] = self.runs[name]
        return nearby

    def _differs_from(self, name: str) -> int:
        """The time from which a corrected train is somewhere else than was assumed."""
        own = self.runs[name]
        assumed = self._assumed[name]
        same = 0
        while name not in self._suspects and same < min(own.passed, assumed.passed):
            if own.times[same] != assumed.times[same] or own.tracks[same // 2] != assumed.tracks[same // 2]:
                break
            same += 1
        # A train that never started leaves its stock where it was, so others matter from when it should have.
        return min(own.times[max(0, same - 1) :] or assumed.times[:1], default=STILL_THERE)

    def _on_line(self, name: str, start: int, until: int) -> bool:
        run = self.runs[name]
        finished = run.passed == len(self._situation.journeys[name].timetable)
        gone = finished and run.times[-1] + self._situation.map.clearance < start
        return run.passed > 0 and run.times[0] < until and not gone

    def _mend(self, clash: Clash) -> bool:
        """Returns whether that has changed a train's past."""
        if any(self._find_other_track(arrival) for arrival in clash.arrivals):
            return True
        if clash.closed:
            entry, until = clash.closed
            timeline = self._timeline(entry.train)
            return timeline.latest(entry.number) >= until and timeline.wait(entry.number, until)
        subject = frozenset(Move(each.before.train, each.entry) for order in clash.orders for each in order)
        if self._settled.get(subject) == self._state_of(clash):
            return False
        if self._tries[subject] >= _MOST_TRIES:
            return self._break_circle(clash)
        self._tries[subject] += 1
        order = self._likeliest_order(clash)
        if order is None and self._keep_to_own_roads(clash):
            return True
        changes = [self._enforce(precedence) for precedence in order or ()]
        if not any(changes):
            self._settled[subject] = self._state_of(clash)
        return any(changes)

    def _keep_to_own_roads(self, clash: Clash) -> bool:
        """Reports that allow neither order on one road show that a train was not sent over it after all."""
        entries = (Move(order[0].before.train, order[0].entry) for order in clash.orders)
        departures = (entry for entry in entries if entry.is_departure and entry.call in self.runs[entry.train].roads)
        return any(self._timeline(departure.train).keep_to_own_road(departure.call) for departure in departures)

    def _state_of(self, clash: Clash) -> list[Run]:
        return [self.runs[name] for name in sorted(clash.trains)]

    def _break_circle(self, clash: Clash) -> bool:
        """Trains that push each other later again and again are waiting for each other, so one has not moved."""
        for order in sorted(clash.orders, key=self._planned_entry):
            name, move = order[0].after
            if move > self._timeline(name).certain:
                return self._timeline(name).wait(move, STILL_THERE)
        return False

    def _likeliest_order(self, clash: Clash) -> Order | None:
        """Each step asks more of the imagination than the one before. None if the reports allow neither order."""
        orders = sorted(clash.orders, key=self._planned_entry)
        # The second train waited; or the first, having entered when it was thought to, has already come out.
        # With the orders the other way round, the train that was to lead never left.
        for order in orders:
            if all(self._shortfall(each, each.entry) <= STAMP_TOLERANCE for each in order):
                return order
        # One train has run ahead of the plan, or both stamps are off.
        best = min(orders, key=lambda order: max(self._shortfall(each, None) for each in order))
        if all(self._shortfall(each, None) <= self._most_shortfall(each) for each in best):
            return best
        return None

    def _planned_entry(self, order: Order) -> int:
        first = order[0]
        return self._timeline(first.before.train).guess[first.entry]

    def _shortfall(self, precedence: Precedence, since: int | None) -> int:
        """By how much the first train is too late for the second, when both have given all that they can."""
        first, before = precedence.before
        second, after = precedence.after
        latest = self._timeline(second).latest(after)
        if latest >= STILL_THERE:
            return -STILL_THERE
        return self._timeline(first).soonest(before, since) + precedence.gap - latest

    def _most_shortfall(self, precedence: Precedence) -> int:
        name, move = precedence.before
        if precedence.entry > self._situation.last_known(name):
            return STAMP_TOLERANCE
        running_time = sum(self._situation.journeys[name].least[precedence.entry : move])
        return STAMP_TOLERANCE + max(STAMP_TOLERANCE, int(_QUICKER * running_time))

    def _enforce(self, precedence: Precedence) -> bool:
        """The follower waits if it can have; otherwise the leader was quicker. Returns whether either changes."""
        leader = self._timeline(precedence.before.train)
        follower = self._timeline(precedence.after.train)
        before = precedence.before.number
        after = precedence.after.number
        gap = precedence.gap
        has_left = before < leader.run.passed
        latest = follower.latest(after)
        if latest >= STILL_THERE:
            return follower.wait(after, leader.times[before] + gap if has_left else STILL_THERE)
        soonest = leader.soonest(before, None)
        if self._situation.now is None and not has_left and soonest + gap < latest:
            return False  # In hindsight the engine finds the best time for it.
        left = min(leader.times[before], latest - gap)
        if left < soonest:
            # The stamps are off. The leader still came out before the follower went in.
            left = min(soonest, latest)
        hurried = leader.hurry(before, left)
        return follower.wait(after, left + gap) or hurried

    def _find_other_track(self, arrival: Move) -> bool:
        timeline = self._timeline(arrival.train)
        if not timeline.can_change_track(arrival.call):
            return False
        journey = self._situation.journeys[arrival.train]
        taken = self._tracks_taken(arrival) | {self.runs[arrival.train].tracks[arrival.call]}
        for track in self._situation.map.usable_tracks(journey, arrival.call):
            if track not in taken:
                timeline.change_track(arrival.call, track)
                return True
        return False

    def _tracks_taken(self, arrival: Move) -> set[str]:
        """By other trains or by closures, while a train stands at a station."""
        situation = self._situation
        clearance = TrafficRules.of(situation.map).track_clearance
        station = situation.station_of(arrival)
        runs = self.runs | {name: timeline.run for name, timeline in self._timelines.items()}
        start, end = _stand(runs[arrival.train], arrival.call)
        taken = set()
        for name, run in runs.items():
            journey = situation.journeys[name]
            if name == arrival.train or station not in journey.visited:
                continue
            for call, track in enumerate(run.tracks):
                if journey.stations[call] == station:
                    their_start, their_end = _stand(run, call)
                    if their_start < end + clearance and start < their_end + clearance:
                        taken.add(track)
        for span in situation.closures:
            is_closed = situation.binds_from(span) <= start < situation.end_of(span) and end > span.start
            if span.station == station and span.track and is_closed:
                taken.add(span.track)
        return taken


def _stand(run: Run, call: int) -> tuple[int, int]:
    """When a train arrived at a call, and when it left."""
    arrival = 2 * call
    has_left = arrival + 1 < run.passed
    return run.times[arrival], run.times[arrival + 1] if has_left else STILL_THERE
