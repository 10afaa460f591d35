"""Which services are tried, and in what order. Time may run out at any step, so the most useful come first."""

from collections.abc import Callable, Hashable

from models.recovery.choice.choosing import choose, without_needless_cuts
from models.recovery.choice.extra_stops import with_extra_stops
from models.recovery.choice.local_search import LocalSearch
from models.recovery.choice.outlook import Outlooks
from models.recovery.choice.styles import CAUTIOUS, QUICK, SIMPLE, THOROUGH, Style
from models.recovery.messages import OptionKind
from models.recovery.options.shortlist import Shortlist
from models.recovery.options.titles import main_stations
from models.recovery.options.trial import Trials
from models.recovery.passengers import Passengers
from models.recovery.service.circulation import Circulation, rough_delays
from models.recovery.service.scene import Scene
from models.recovery.service.standing_by import as_it_stands, everyone_waits
from models.recovery.service.trips import Service, shapes_of
from models.solvers.limits import Limits

# The engine's time for one service: at most this share of the whole, and so many seconds for each train.
_TRIAL_SHARE = 0.03
_TRIAL_SECONDS_PER_TRAIN = 0.002
# Its share for forming batches on a single line, and at the end for the options that are offered.
_BATCHING_SHARE = 0.12
_POLISH_SHARE = 0.2
_LONGEST_POLISH = 5
# The most that one model may take of the time that is left.
_MODEL_SHARE = 0.6


class Explorer:
    """It fills the shortlist, and calls `announce` after each step."""

    def __init__(
        self,
        scene: Scene,
        passengers: Passengers,
        trials: Trials,
        shortlist: Shortlist,
        limits: Limits,
        give_way: Callable[[], None],
        announce: Callable[[], None],
    ) -> None:
        self._scene = scene
        self._passengers = passengers
        self._trials = trials
        self._shortlist = shortlist
        self._whole = limits
        self._limits = limits.share(1 - _POLISH_SHARE)
        self._give_way = give_way
        self._announce = announce
        self._trial_seconds = min(_TRIAL_SHARE * limits.left, _TRIAL_SECONDS_PER_TRAIN * len(scene.told))
        self._waiting = everyone_waits(scene)
        self._outlooks: Outlooks | None = None
        self._seen: set[Hashable] = set()
        self._has_timed_any = False
        self._why_no_choice = "the time ran out."

    @property
    def shortfall(self) -> str | None:
        """Why no chosen service has a plan, if there was to be a choice."""
        if self._has_timed_any or not self._has_a_choice:
            return None
        return self._trials.failure or self._why_no_choice

    def explore(self, has_extra_trains: bool, open_end_estimate: int) -> None:
        scene = self._scene
        if any(blockage.is_open_ended for blockage in scene.long_blockages):
            self._outlooks = Outlooks(scene, self._passengers, open_end_estimate, self._give_way)
        self._stand_by()
        if self._has_a_choice:
            self._try_quick_styles()
            self._try_style(Style(has_extra_trains=has_extra_trains))
            self._hedge()
            self._try_style(SIMPLE)
            self._try_style(THOROUGH._replace(has_extra_trains=has_extra_trains))
            self._search_locally()
        self._polish()

    @property
    def _has_a_choice(self) -> bool:
        return bool(self._scene.long_blockages) or self._scene.is_revision

    @property
    def _has_single_line(self) -> bool:
        return not all(blockage.is_total for blockage in self._scene.long_blockages)

    def _stand_by(self) -> None:
        """The options that need no choice. Waiting is only a yardstick as yet, and gets no search."""
        scene = self._scene
        self._shortlist.add(self._trials.run(self._waiting, "wait", 0))
        if scene.is_revision and shapes_of(scene.told) != shapes_of(self._waiting.service):
            self._shortlist.add(self._trials.run(as_it_stands(scene), "keep", self._trial_seconds))
        self._announce()

    def _try_quick_styles(self) -> None:
        if self._has_single_line:
            # How much that holds trains up is known only once the engine has formed batches.
            self._improve_standing_by(_BATCHING_SHARE * self._whole.left)
        nearest = self._try_style(QUICK)
        self._improve_standing_by(self._trial_seconds)
        self._look_ahead()
        if self._has_single_line:
            self._try_style(CAUTIOUS)
            return
        # The stations next to a blockage may not suit buses or crews, for reasons that the map does not know.
        main = main_stations(self._scene, nearest.service) if nearest and self._scene.long_blockages else []
        if avoided := frozenset(main) - self._scene.fleet.yards.keys():
            self._try_style(QUICK._replace(depth=2, avoided=avoided))

    def _improve_standing_by(self, seconds: float) -> None:
        for tried in self._shortlist.standing_by():
            self._shortlist.add(self._trials.improved(tried, seconds))

    def _hedge(self) -> None:
        """If the end is not known: the services that begin as is best for a short blockage, and for a long one."""
        if self._outlooks is None:
            return
        for case in self._outlooks.cases:
            if hedged := self._outlooks.hedged(case, self._limits):
                self._try(hedged)

    def _look_ahead(self) -> None:
        if self._outlooks is None:
            return
        while lacking := self._shortlist.lacking_prospects():
            prospects = self._outlooks.prospects(lacking[0].circulation, self._limits)
            if prospects is None:
                break
            self._shortlist.add_prospects(lacking[0], prospects)
        self._announce()

    def _search_locally(self) -> None:
        """It knows nothing of queues, so it is not for a single line."""
        best = self._shortlist.best
        if best is None or self._has_single_line or not self._has_time():
            return
        for circulation in LocalSearch(self._scene, self._passengers, self._has_time).improvements(best.circulation):
            self._try(without_needless_cuts(self._scene, circulation))

    def _polish(self) -> None:
        options = self._shortlist.options()
        for index, tried in enumerate(options):
            # Half a share is kept for checking and writing.
            seconds = min(self._whole.left / (len(options) - index + 0.5), _LONGEST_POLISH * self._trial_seconds)
            if seconds > self._trial_seconds:
                self._shortlist.add(self._trials.improved(tried, seconds))

    # Single steps.

    def _has_time(self) -> bool:
        self._give_way()
        return self._limits.left > 0

    def _try_style(self, style: Style) -> Circulation | None:
        # The first may take all the time, since without it there is nothing to offer.
        limits = self._limits.share(_MODEL_SHARE) if self._seen else self._whole
        style = style._replace(congestion=style.caution * self._congestion())
        circulation = choose(self._scene, self._passengers, style, limits, self._give_way)
        if circulation:
            self._try(circulation)
        elif limits.left > self._trial_seconds:
            self._why_no_choice = "no service fits what people have decided about trains and their stock."
        return circulation

    def _congestion(self) -> float:
        """How much worse the engine finds waiting than rough times do."""
        waiting = self._shortlist.waiting
        if waiting is None:
            return 0
        rough = self._passengers.minutes(rough_delays(self._passengers, self._waiting))
        return max(0, waiting.passenger_minutes - rough) / self._passengers.trainload

    def _try(self, circulation: Circulation) -> None:
        key = shapes_of(circulation.service), frozenset(circulation.links.items())
        if key in self._seen:
            return
        is_first = not self._seen
        self._seen.add(key)
        stopping = with_extra_stops(self._scene, self._passengers, circulation)
        self._time(stopping or circulation)
        if not is_first:
            self._look_ahead()

    def _time(self, circulation: Circulation) -> None:
        tried = self._trials.run(circulation, self._kind_of(circulation), self._trial_seconds)
        if tried is None:
            return
        self._has_timed_any = True
        # With no events it is only another timing of what stands.
        if tried.events or tried.kind != "change":
            self._shortlist.add(tried)
            self._announce()

    def _kind_of(self, circulation: Circulation) -> OptionKind:
        """Other units alone make no other option, unless the map had said which unit forms which train."""
        scene = self._scene
        if _extra_stops(circulation.service) != _extra_stops(scene.told):
            return "change"
        shapes = shapes_of(circulation.service)
        if shapes != shapes_of(self._waiting.service):
            return "keep" if scene.is_revision and shapes == shapes_of(scene.told) else "change"
        units = self._waiting.links
        return (
            "wait" if all(circulation.links.get(own) == units.get(own) for own in scene.timetabled_links) else "change"
        )


def _extra_stops(service: Service) -> set[tuple[str, int]]:
    return {(working.trip.name, call) for working in service for call in working.extra_stops}
