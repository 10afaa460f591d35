"""What the graphs of one map are put together from. Each part is made once, so a new graph costs only what is new."""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from itertools import count, pairwise
from weakref import WeakKeyDictionary

from models.railway.constraints import Berth
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.rules.separation import TrafficRules
from models.rescheduling.berth_steps import BerthSteps, BerthTerms
from models.rescheduling.claims import Resources
from models.rescheduling.layout import Direction, Layout
from models.rescheduling.patterns import Pattern, PatternWriter
from models.rescheduling.schedules import Schedule, schedule_of

_REMEMBERED_BERTHS = 4096


class Parts:
    """Threads may share it. At worst, two of them make the same part."""

    def __init__(self, running_map: RunningMap, *, is_plain: bool = False) -> None:
        """With `is_plain`, trains keep to their usual roads and cross nobody's path."""
        self.map = running_map
        self.rules = TrafficRules.of(running_map)
        self.resources = Resources(running_map, self.rules)
        self.layout = Layout(running_map, self.rules, is_plain=is_plain)
        self.section_numbers = {section.id: number for number, section in enumerate(running_map.sections)}
        self.berth: Callable[[BerthTerms], BerthSteps] = lru_cache(_REMEMBERED_BERTHS)(self._berth)
        # For each berth, all that its steps in the last problem depended on, and those steps.
        self.last_steps: WeakKeyDictionary[Berth, tuple[Hashable, BerthSteps]] = WeakKeyDictionary()
        self._patterns: dict[Hashable, Pattern] = {}
        self._schedules: WeakKeyDictionary[Journey, Schedule] = WeakKeyDictionary()
        # By journey: a number that it shares with those of the same pattern, and the sections that it enters.
        self._likenesses: WeakKeyDictionary[Journey, tuple[int, frozenset[Direction]]] = WeakKeyDictionary()
        self._numbers: dict[Hashable, int] = {}
        self._count = count()

    def schedule(self, journey: Journey) -> Schedule:
        schedule = self._schedules.get(journey)
        if schedule is None:
            schedule = self._schedules[journey] = schedule_of(self.map, journey)
        return schedule

    def pattern(
        self, journey: Journey, opened: frozenset[Direction], transfers: Mapping[int, tuple[int, ...]]
    ) -> Pattern:
        number, directions = self._likeness(journey)
        own = opened & directions
        key = number, own, tuple(transfers.items())
        if key not in self._patterns:
            writer = PatternWriter(self.map, self.rules, self.resources, journey, transfers)
            self._patterns[key] = writer.pattern(self.layout.variants(journey, own), self.section_numbers)
        return self._patterns[key]

    def _likeness(self, journey: Journey) -> tuple[int, frozenset[Direction]]:
        likeness = self._likenesses.get(journey)
        if likeness is None:
            calls = tuple((call.station, call.stop, call.section_track) for call in journey.calls)
            number = self._numbers.setdefault((calls, journey.train.kind, journey.train.length), next(self._count))
            directions = frozenset((self.map.between[leg].id, leg[0]) for leg in pairwise(journey.stations))
            likeness = self._likenesses[journey] = number, directions
        return likeness

    def _berth(self, terms: BerthTerms) -> BerthSteps:
        return BerthSteps(terms, self.map.station[terms.station], self.layout, self.rules, self.resources)
