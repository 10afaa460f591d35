"""Tries a service on the engine, which gives it true times and a checked plan, and scores that."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from models.errors import InputError, NoPlanError
from models.railway.events import Event
from models.railway.map.journey import Runs
from models.recovery import prices
from models.recovery.connections import Whole
from models.recovery.messages import OptionKind
from models.recovery.options.steps import Steps
from models.recovery.options.titles import title_of
from models.recovery.passengers import Passengers
from models.recovery.prices import price_of
from models.recovery.service.circulation import Circulation
from models.recovery.service.fleet import Pool
from models.recovery.service.scene import Scene, end_pool, start_pool
from models.recovery.service.trips import End, Working
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round

# So often, the units that the engine's times have made late are named and the service is timed again.
_MOST_NAMINGS = 3
# A passenger train that takes so much longer through a section is stranded there.
_STRANDED_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Tried:
    """A service with its events and its plan. `score` is in passenger minutes, with the freight and the prices."""

    id: str
    kind: OptionKind
    title: str
    circulation: Circulation
    # The starts whose unit is named only because the engine's times made it late.
    insisted: frozenset[End]
    names: dict[Working, str]
    events: list[Event]
    round: Round
    outcome: Outcome
    delays: Whole
    passenger_minutes: float = 0
    # Those of the passengers who have not arrived yet.
    minutes_to_come: float = 0
    freight_minutes: float = 0
    score: float = 0


class Trials:
    """It works on forks of the dispatcher. `give_way` is called before each step that takes long."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        scene: Scene,
        passengers: Passengers,
        frozen_until: int | None,
        give_way: Callable[[], None],
    ) -> None:
        self._dispatcher = dispatcher
        self._scene = scene
        self._passengers = passengers
        self._frozen_until = frozen_until
        self._give_way = give_way
        self._round: Round | None = None
        self._is_stopped = False
        # Why the last service that could not be run failed.
        self.failure: str | None = None

    def stop(self) -> None:
        self._is_stopped = True
        if current := self._round:
            current.stop()

    def run(self, circulation: Circulation, kind: OptionKind, seconds: float) -> Tried | None:
        """None if the engine finds no plan in which the service runs as it is meant to."""
        try:
            return self._with_enough_units(circulation, kind, seconds, frozenset(), None)
        except (InputError, NoPlanError) as error:
            self.failure = str(error)
            return None

    def improved(self, tried: Tried, seconds: float) -> Tried:
        """After a longer search, if that does passengers any good."""
        try:
            outcome = self._searched(tried.round, seconds, tried.outcome.runs)
            self._require_all_wishes(outcome)
        except NoPlanError:
            return tried
        better = self._scored(replace(tried, outcome=outcome))
        if better.score >= tried.score:
            return tried
        if late := self._late_units(better):
            return self._with_more_names(tried, late, outcome.runs, seconds / 4)
        return better

    def _with_more_names(self, tried: Tried, late: frozenset[End], head_start: Runs, seconds: float) -> Tried:
        """The better times need some more units to be named."""
        try:
            named = self._with_enough_units(tried.circulation, tried.kind, seconds, tried.insisted | late, head_start)
        except (InputError, NoPlanError):
            return tried
        return min(tried, named, key=lambda own: own.score)

    def _with_enough_units(
        self,
        circulation: Circulation,
        kind: OptionKind,
        seconds: float,
        insisted: frozenset[End],
        head_start: Runs | None,
    ) -> Tried:
        for naming in range(_MOST_NAMINGS + 1):
            tried = self._timed(circulation, kind, insisted, seconds, head_start)
            head_start = tried.outcome.runs
            late = self._late_units(tried)
            if not late:
                return tried
            insisted |= late if naming < _MOST_NAMINGS - 1 else circulation.links.keys()
        raise NoPlanError("some trains would have no unit")

    def _timed(
        self,
        circulation: Circulation,
        kind: OptionKind,
        insisted: frozenset[End],
        seconds: float,
        head_start: Runs | None,
    ) -> Tried:
        self._give_way()
        steps = Steps(self._scene, self._dispatcher.ledger, circulation, insisted)
        title = title_of(self._scene, circulation, kind)
        name, events = steps.events(title)
        trial = self._dispatcher.fork()
        for event in events:
            trial.accept(event)
        self._give_way()
        current = trial.repair(self._scene.known_at)
        outcome = self._searched(current, seconds, head_start)
        self._require_service(steps.names, outcome)
        self._require_all_wishes(outcome)
        return self._scored(
            Tried(name, kind, title, circulation, insisted, steps.names, events, current, outcome, self._passengers.due)
        )

    def _searched(self, current: Round, seconds: float, head_start: Runs | None) -> Outcome:
        self._give_way()
        self._round = current
        if seconds and not current.is_unbeatable and not self._is_stopped:
            current.search(seconds, frozen_until=self._frozen_until, head_start=head_start)
        self._give_way()
        return current.final()

    def _require_service(self, names: dict[Working, str], outcome: Outcome) -> None:
        for working, name in names.items():
            journey = outcome.situation.journeys.get(name)
            if journey is None or (journey.stations[0], journey.stations[-1]) != working.shape[:2]:
                raise NoPlanError(f"train {name} would not run as it is meant to")

    def _require_all_wishes(self, outcome: Outcome) -> None:
        """A plan that cannot hand its stock on, or that deadlocks, is not one to follow."""
        published = self._dispatcher.published
        assert published is not None
        known = {(notice.kind, notice.rule, *notice.trains) for notice in published.notices}
        # A main train may run without its portion.
        portions = {trip.name for trip in self._scene.trips.values() if trip.joins}
        lost = (each.trains for each in outcome.situation.lost_links if each.trains[0] in portions)
        known |= {("given_up", "turnaround", *trains) for trains in lost}
        for notice in outcome.notices:
            is_grave = notice.kind == "deadlock" or (
                notice.kind == "given_up" and notice.rule in ("turnaround", "stock")
            )
            if is_grave and (notice.kind, notice.rule, *notice.trains) not in known:
                raise NoPlanError(notice.text)

    def _late_units(self, tried: Tried) -> frozenset[End]:
        """Where a pool runs out by the plan's times: the starts that come before their units are ready."""
        scene = self._scene
        runs = tried.outcome.runs
        leaves = {working.start: runs[name].times[1] for working, name in tried.names.items()}
        ready = {
            own.end: runs[name].times[-2] + scene.fleet.turning_seconds(own.end) for own, name in tried.names.items()
        }
        changes: dict[Pool, list[tuple[int, int]]] = defaultdict(list)
        for pool, units in scene.units.items():
            changes[pool] += ((unit.ready, -1) for unit in units)
        to_leave = [working for working in tried.names if working.needs_a_unit and not working.has_left]
        for working in to_leave:
            changes[start_pool(working)].append((leaves[working.start], 1))
        for working in tried.names:
            if working.frees_a_unit and not working.has_ended:
                changes[end_pool(working)].append((ready[working.end], -1))
        lack = Counter[Pool]()
        short = set()
        for pool, own in changes.items():
            for _, change in sorted(own):
                lack[pool] += change
                if lack[pool] > 0 and pool.stock in scene.fleet.inferred:
                    short.add(pool)
        links = tried.circulation.links
        starts = (own.start for own in to_leave if start_pool(own) in short and own.start in links)
        return frozenset(start for start in starts if ready[links[start]] > leaves[start])

    def _scored(self, tried: Tried) -> Tried:
        outcome = tried.outcome
        passengers = self._passengers
        delays = passengers.delays(passengers.stops_in(outcome.situation, outcome.runs))
        minutes = passengers.minutes(delays)
        freight = _freight_minutes(outcome)
        price = price_of(self._scene, tried.circulation) + prices.STRANDED * len(stranded_trains(outcome))
        score = minutes + freight + price * passengers.trainload
        to_come = passengers.minutes(delays * (passengers.due + delays > self._scene.now))
        return replace(
            tried,
            delays=delays,
            passenger_minutes=minutes,
            minutes_to_come=to_come,
            freight_minutes=freight,
            score=score,
        )


def stranded_trains(outcome: Outcome) -> list[str]:
    """Those whose passengers stand for long between two stations."""
    stranded = []
    for name, run in outcome.runs.items():
        journey = outcome.situation.journeys[name]
        legs = zip(run.times[1::2], run.times[2::2], journey.least[1::2], strict=False)
        is_standing = any(arrives - leaves - least > _STRANDED_SECONDS for leaves, arrives, least in legs)
        if is_standing and outcome.situation.map.has_passengers(journey):
            stranded.append(name)
    return stranded


def _freight_minutes(outcome: Outcome) -> float:
    """By the trains' own weights."""
    seconds = 0.0
    for name, journey in outcome.situation.journeys.items():
        if not outcome.situation.map.has_passengers(journey):
            arrivals = zip(journey.weights, outcome.runs[name].times[::2], journey.timetable[::2], strict=True)
            seconds += sum(weight * max(0, arrives - due) for weight, arrives, due in arrivals)
    return seconds / 60
