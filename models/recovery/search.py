"""The search for recovery options: CP-SAT chooses services, the engine times them, and passengers' delay ranks them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from models.railway.map.clock import HOUR
from models.recovery.applying import steps_to_come
from models.recovery.demand import Demand
from models.recovery.explorer import Explorer
from models.recovery.need import is_needed, nothing_needed
from models.recovery.options.offers import Offer as Offer
from models.recovery.options.offers import Offers
from models.recovery.options.shortlist import Shortlist
from models.recovery.options.trial import Trials
from models.recovery.passengers import Passengers
from models.recovery.service.reading import read_scene
from models.recovery.service.scene import Scene
from models.recovery.settings import RecoverySettings
from models.rescheduling.dispatcher import Dispatcher
from models.solvers.limits import Limits, Stop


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
        self._dispatcher = dispatcher.fork()
        self._now = now
        self._settings = settings
        self._demand = demand
        self._frozen_until = frozen_until
        self._stop = Stop()

    def run(
        self,
        seconds: float,
        on_offer: Callable[[Offer], None] | None = None,
        give_way: Callable[[], None] | None = None,
    ) -> Offer:
        """`on_offer` gets each better offer on the way. `give_way` is called between steps, and may block."""
        if not is_needed(self._dispatcher, self._now, self._settings):
            return Offer(nothing_needed(self._dispatcher, self._now), {})
        return self.run_anyway(seconds, on_offer, give_way)

    def run_anyway(
        self,
        seconds: float,
        on_offer: Callable[[Offer], None] | None = None,
        give_way: Callable[[], None] | None = None,
    ) -> Offer:
        """If nothing blocks the line for long, the only option is to wait."""

        def pause() -> None:
            if give_way:
                give_way()
            if self._stop.is_set():
                raise _Stopped

        assert self._now is not None
        dispatcher = self._dispatcher
        limits = replace(Limits.of(seconds, dispatcher.settings.threads, dispatcher.settings.seed), stop=self._stop)
        scene = read_scene(dispatcher, self._now, self._settings.shortest_blockage, self._frozen_until)
        since = self._beginning(scene)
        passengers = Passengers.of(scene.map, self._demand, since - HOUR // 2)
        trials = Trials(dispatcher, scene, passengers, self._frozen_until, pause)
        shortlist = Shortlist(scene, passengers.trainload)
        offers = Offers(dispatcher, scene, passengers, since, shortlist, on_offer)
        explorer = Explorer(scene, passengers, trials, shortlist, limits, pause, offers.announce)
        with suppress(_Stopped), self._stop.calling(trials.stop):
            explorer.explore(self._settings.extra_trains, dispatcher.settings.open_end_estimate)
        return offers.final(explorer.shortfall)

    def stop(self) -> None:
        """From any thread."""
        self._stop.set()

    def _beginning(self, scene: Scene) -> int:
        """Of the trouble: the first blockage that is still on, or the first option that still has steps to come."""
        starts = [blockage.start for blockage in scene.blockages if blockage.until > scene.known_at]
        starts += (scene.map.day.seconds(step.time) for step in steps_to_come(self._dispatcher, scene.known_at))
        return min(starts, default=scene.known_at)
