"""The search for recovery options: CP-SAT chooses services, the engine times them, and passengers' delay ranks them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal, NamedTuple

from models.railway.map.clock import HOUR
from models.recovery.applying import in_force, steps_in_force
from models.recovery.choosing import Chooser
from models.recovery.circulation import Circulation, rough_delays
from models.recovery.demand import Demand
from models.recovery.extra_stops import with_extra_stops
from models.recovery.messages import OptionKind, Recovery
from models.recovery.need import is_needed, nothing_needed
from models.recovery.outlook import Outlooks
from models.recovery.passengers import Passengers
from models.recovery.reading import read_scene
from models.recovery.settings import RecoverySettings
from models.recovery.shortlist import Shortlist, shapes_of
from models.recovery.standing_by import as_it_stands, everyone_waits
from models.recovery.styles import CAUTIOUS, QUICK, SIMPLE, Style
from models.recovery.summary import Summaries, blocked_place
from models.recovery.titles import main_stations
from models.recovery.trial import Trials, Tried
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.solvers.limits import Limits, Stop

# The engine's time for one service: at most this share of the whole, and so many seconds for each train.
_TRIAL_SHARE = 0.03
_TRIAL_SECONDS_PER_TRAIN = 0.002
# The last part of the time goes to the engine, for the options that are offered.
_POLISH_SHARE = 0.2
_BATCHING_SHARE = 0.12
# The most that one model may take of the time that is left.
_MODEL_SHARE = 0.4


class Offer(NamedTuple):
    """The options without their plans, and by the id of each its checked plan."""

    message: Recovery
    outcomes: dict[str, Outcome]


class _Stopped(Exception):
    """The search was told to end."""


class RecoverySearch:
    """One search, on a fork of the dispatcher, whose published plan must reflect all its events.

    With `frozen_until`, no option changes what that plan does before then.
    """

    def __init__(
        self,
        dispatcher: Dispatcher,
        now: int | None,
        settings: RecoverySettings,
        demand: Demand | None = None,
        *,
        frozen_until: int | None = None,
    ) -> None:
        self.dispatcher = dispatcher.fork()
        self.now = now
        self.settings = settings
        self.demand = demand
        self.frozen_until = frozen_until
        self.stop_signal = Stop()

    def run(
        self,
        seconds: float,
        on_offer: Callable[[Offer], None] | None = None,
        give_way: Callable[[], None] | None = None,
    ) -> Offer:
        """`on_offer` gets each better offer on the way. `give_way` is called between steps, and may block."""
        if not is_needed(self.dispatcher, self.now, self.settings):
            return Offer(nothing_needed(self.dispatcher, self.now), {})
        return self.run_anyway(seconds, on_offer, give_way)

    def run_anyway(
        self,
        seconds: float,
        on_offer: Callable[[Offer], None] | None = None,
        give_way: Callable[[], None] | None = None,
    ) -> Offer:
        """If nothing blocks the line for long, the only option is to wait."""
        engine = self.dispatcher.settings
        limits = Limits(Limits.of(seconds).deadline, engine.threads, engine.seed, self.stop_signal)
        session = _Session(self, limits, on_offer, give_way)
        with suppress(_Stopped), self.stop_signal.calling(session.trials.stop):
            session.search()
        return session.offer("ready")

    def stop(self) -> None:
        """From any thread."""
        self.stop_signal.set()


class _Session:
    """The steps of a search, the most useful first."""

    def __init__(
        self,
        search: RecoverySearch,
        limits: Limits,
        on_offer: Callable[[Offer], None] | None,
        give_way: Callable[[], None] | None,
    ) -> None:
        dispatcher = search.dispatcher
        assert dispatcher.published is not None and search.now is not None
        self._dispatcher = dispatcher
        self._published = dispatcher.published
        self._settings = search.settings
        self._whole = limits
        self._limits = limits.share(1 - _POLISH_SHARE)
        self._on_offer = on_offer
        self._pause = give_way
        self._scene = scene = read_scene(dispatcher, search.now, search.settings.shortest_blockage, search.frozen_until)
        since = self._beginning()
        self._passengers = passengers = Passengers.of(scene.map, search.demand, since - HOUR // 2)
        self.trials = Trials(dispatcher, scene, passengers, search.frozen_until, self._give_way)
        self._trial_seconds = min(_TRIAL_SHARE * limits.left, _TRIAL_SECONDS_PER_TRAIN * len(self._published.runs))
        self._shortlist = Shortlist(scene, passengers.trainload)
        self._summaries = Summaries(scene, passengers, self._published, since)
        self._in_force = in_force(dispatcher, search.now)
        self._waiting = everyone_waits(scene)
        self._outlooks: Outlooks | None = None
        if any(blockage.is_open_ended for blockage in scene.long_blockages):
            self._outlooks = Outlooks(scene, passengers, dispatcher.settings.open_end_estimate, self._give_way)
        self._seen: set[object] = set()
        self._offered: list[Tried] = []

    def search(self) -> None:
        scene = self._scene
        self._stand_by()
        self._announce()
        if not scene.long_blockages and not scene.announced:
            self._polish()
            return
        has_single_line = not all(blockage.is_total for blockage in scene.long_blockages)
        if has_single_line:
            # How much that holds trains up is known only once the engine has formed batches.
            self._improve_standing_by(_BATCHING_SHARE * self._whole.left)
        # The smallest model comes first, so that there is soon something to choose.
        first = self._try_next(self._chooser(QUICK))
        self._improve_standing_by(self._trial_seconds)
        self._look_ahead()
        if has_single_line:
            self._try_next(self._chooser(CAUTIOUS))
        elif first:
            self._try_further_back(first)
        usual = Style(has_extra_trains=self._settings.extra_trains)
        chooser = self._chooser(usual)
        self._try_next(chooser)
        self._hedge()
        self._try_next(self._chooser(SIMPLE))
        self._try_next(self._chooser(usual._replace(depth=2)))
        while self._try_next(chooser):
            pass
        self._polish()

    def _stand_by(self) -> None:
        """The options that need no choice, as yet without a search."""
        scene = self._scene
        self._shortlist.add(self.trials.run(self._waiting, "wait", 0))
        if scene.announced and shapes_of(scene.told) != shapes_of(self._waiting.service):
            self._shortlist.add(self.trials.run(as_it_stands(scene), "keep", 0))

    def _improve_standing_by(self, seconds: float) -> None:
        for tried in self._shortlist.standing_by():
            self._shortlist.add(self.trials.improved(tried, seconds))

    def _try_further_back(self, nearest: Circulation) -> None:
        """The stations next to a blockage may not suit buses or crews, for reasons that the map does not know."""
        main = frozenset(main_stations(self._scene, nearest.service)) - self._scene.fleet.yards.keys()
        if main:
            self._try_next(self._chooser(QUICK._replace(depth=2, avoided=main)))

    def _hedge(self) -> None:
        """If the end is not known: the services that begin as is best for a short blockage, and for a long one."""
        for case in self._outlooks.cases if self._outlooks else ():
            if self._outlooks and (hedged := self._outlooks.hedged(case, self._limits)):
                self._try(hedged)

    def _look_ahead(self) -> None:
        if self._outlooks is None:
            return
        for tried in self._shortlist.lacking_prospects():
            is_still_lacking = tried in self._shortlist.lacking_prospects()
            if is_still_lacking and (prospects := self._outlooks.prospects(tried.circulation, self._limits)):
                self._shortlist.add_prospects(tried, prospects)
        self._announce()

    def _polish(self) -> None:
        options = self._shortlist.options()
        for index, tried in enumerate(options):
            seconds = min(self._whole.left / (len(options) - index + 0.5), 5 * self._trial_seconds)
            if seconds > self._trial_seconds:
                self._shortlist.add(self.trials.improved(tried, seconds))

    # Single steps.

    def _chooser(self, style: Style) -> Chooser | None:
        if self._limits.left <= 0:
            return None
        return Chooser(
            self._scene, self._passengers, style._replace(congestion=style.caution * self._congestion()), self._give_way
        )

    def _congestion(self) -> float:
        """How much worse the engine finds waiting than rough times do."""
        waiting = self._shortlist.waiting
        if waiting is None:
            return 0
        passengers = self._passengers
        rough = passengers.minutes(rough_delays(passengers, self._waiting))
        return max(0, waiting.passenger_minutes - rough) / passengers.trainload

    def _try_next(self, chooser: Chooser | None) -> Circulation | None:
        self._give_way()
        if chooser is None:
            return None
        circulation = chooser.next(self._limits.share(_MODEL_SHARE if self._seen else 1))
        if circulation:
            self._try(circulation)
        return circulation

    def _try(self, circulation: Circulation) -> None:
        key = shapes_of(circulation.service), frozenset(circulation.links.items())
        if key in self._seen:
            return
        is_first = not self._seen
        self._seen.add(key)
        if is_first:
            self._time(circulation)
        stopping = with_extra_stops(self._scene, self._passengers, circulation)
        if stopping or not is_first:
            self._time(stopping or circulation)
        if not is_first:
            self._look_ahead()

    def _time(self, circulation: Circulation) -> None:
        self._shortlist.add(self.trials.run(circulation, self._kind_of(circulation), self._trial_seconds))
        self._announce()

    def _kind_of(self, circulation: Circulation) -> OptionKind:
        """Other units alone make no other option, unless the map had said which unit forms which train."""
        scene = self._scene
        shapes = shapes_of(circulation.service)
        stops = {(own.trip.name, own.extra_stops) for own in circulation.service if own.extra_stops}
        if stops != {(own.trip.name, own.extra_stops) for own in scene.told if own.extra_stops}:
            return "change"
        is_waiting = shapes == shapes_of(self._waiting.service)
        if scene.announced and shapes == shapes_of(scene.told) and not is_waiting:
            return "keep"
        has_own_units = all(
            circulation.links.get(start) == self._waiting.links.get(start) for start in scene.timetabled_links
        )
        return "wait" if is_waiting and has_own_units else "change"

    def _give_way(self) -> None:
        if self._pause:
            self._pause()
        if self._whole.stop.is_set():
            raise _Stopped

    def _beginning(self) -> int:
        """Of the trouble: the first blockage that is still on, or the first step of the options in force."""
        scene = self._scene
        starts = [blockage.start for blockage in scene.blockages if blockage.until > scene.known_at]
        if scene.announced:
            starts += (scene.map.day.seconds(step.time) for step in steps_in_force(self._dispatcher.ledger))
        return min(starts, default=scene.known_at)

    # Offers.

    def _announce(self) -> None:
        options = self._shortlist.options()
        if self._on_offer and options != self._offered:
            self._offered = options
            self._on_offer(self.offer("working"))

    def offer(self, state: Literal["working", "ready"]) -> Offer:
        scene = self._scene
        options = self._shortlist.options()
        shown = scene.long_blockages or [blockage for blockage in scene.blockages if blockage.until > scene.known_at]
        message = Recovery(
            line=scene.map.line,
            applied=len(self._dispatcher.ledger),
            now=scene.map.day.iso(scene.known_at),
            state=state,
            text=self._text(options, state),
            blockages=[blocked_place(self._published.situation, blockage) for blockage in shown],
            in_force=self._in_force,
            options=[self._summaries.option(own, self._shortlist.prospects_of(own)) for own in options],
        )
        return Offer(message, {tried.id: tried.outcome for tried in options})

    def _text(self, options: list[Tried], state: Literal["working", "ready"]) -> str:
        stays = "the plan in force stays" if self._scene.announced else "the waiting plan stays"
        if options and options[0].kind == "keep":
            return "The plan in force is still the best that was found."
        if options and (options[0].kind == "change" or self._scene.announced):
            return f"Best: {options[0].title}. Until an option is applied, {stays}."
        if state == "working":
            return f"Looking for options. Meanwhile {stays}."
        if not self._scene.long_blockages and not self._scene.announced:
            return f"The line is blocked for too short a time to change the service, so {stays}."
        if not self._seen:
            return f"The time ran out before any option was found, so {stays}."
        cause = f" The last that was tried failed: {self.trials.failure}" if self.trials.failure else ""
        return f"No option was found that is better than waiting, so {stays}.{cause}"
