"""A train on another route: the calls that it makes there, and how long it takes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from models.railway.fields import unknown
from models.railway.map.journey import Journey, Via
from models.railway.map.kinds import Diversion
from models.railway.map.layout import stretches
from models.railway.map.trains import Call, Train

if TYPE_CHECKING:
    from models.railway.map.running_map import RunningMap

# A section in one direction: from one station to the next.
_Leg = tuple[str, str]


class Rerouter:
    """Makes the journeys of diverted trains. Each is made once, since the same object means the same route."""

    def __init__(self, running_map: "RunningMap") -> None:
        self._map = running_map
        self._made: WeakKeyDictionary[Journey, dict[str, Journey]] = WeakKeyDictionary()
        self._allowed: WeakKeyDictionary[Journey, dict[Via, Journey]] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[type["Rerouter"], tuple["RunningMap"]]:
        return Rerouter, (self._map,)

    def diverted(self, whole: Journey, diversion: Diversion) -> Journey:
        """`whole` is the timetabled journey. Raises ValueError, with the cause, if the train cannot go that way."""
        made = self._made.setdefault(whole, {})
        key = diversion.model_dump_json()
        if key not in made:
            made[key] = self._diverted(whole, diversion)
        return made[key]

    def allowed(self, whole: Journey) -> dict[Via, Journey]:
        """The routes on which a plan may send a train without being told to."""
        train = whole.train
        diversions = self._map.diversions_of(train)
        if not diversions:
            return {}
        if whole not in self._allowed:
            allowed = {}
            for diversion in diversions:
                # A kind's diversion is for those of its trains that it fits.
                with suppress(ValueError):
                    allowed[tuple(diversion.via)] = self.diverted(whole, diversion)
            self._allowed[whole] = allowed
        return self._allowed[whole]

    @cached_property
    def has_any(self) -> bool:
        """Whether a train of the map may allow another route."""
        kinds = self._map.train_kinds.values()
        return any(kind.diversions for kind in kinds) or any(train.diversions for train in self._map.trains)

    def has_times_for(self, origin: str, destination: str) -> bool:
        """Whether any train runs through that section, so that a diverted one can go by it."""
        return (origin, destination) in self._runs or (destination, origin) in self._runs

    def require_diversions(self) -> None:
        """Raises ValueError for a diversion of the map that cannot be taken."""
        for name, kind in self._map.train_kinds.items():
            for diversion in kind.diversions:
                try:
                    self._require_way(diversion)
                except ValueError as error:
                    raise ValueError(f"train_kinds.{name}: {error}") from None
        for train in self._map.trains:
            for diversion in train.diversions or []:
                self.diverted(self._map.journeys[train.id], diversion)

    def _require_way(self, diversion: Diversion) -> None:
        for station in diversion.via:
            if station not in self._map.station:
                raise ValueError(f"via: {unknown('station', station, self._map.station)}")
        for here, there in pairwise(diversion.via):
            if (here, there) not in self._map.between:
                raise ValueError(f"via: no section joins {here} and {there}; name each station on the way")
            if diversion.runs is None and not self.has_times_for(here, there):
                raise ValueError(f"no train runs between {here} and {there}, so the diversion needs runs")

    def _diverted(self, whole: Journey, diversion: Diversion) -> Journey:
        train = whole.train
        self._require_way(diversion)
        fork, join = _ends_of(whole, diversion.via)
        on_the_way = list(self._calls_along(whole, diversion))
        *between, last = on_the_way
        rejoining = train.calls[join].model_copy(update={"run": last.run, "max_run": None, "section_track": None})
        calls = [*train.calls[: fork + 1], *between, rejoining, *train.calls[join + 1 :]]
        # The timetabled tracks may not lead to the other route.
        for stretch in stretches(self._map, [call.station for call in calls]):
            if stretch.start < fork + len(on_the_way) and stretch.stop > fork:
                for left in stretch:
                    calls[left + 1] = calls[left + 1].model_copy(update={"section_track": None})
        for index in (fork, fork + len(on_the_way)):
            if self._map.station[calls[index].station].has_tied_tracks:
                calls[index] = calls[index].model_copy(update={"track": None})
        diverted = train.model_copy(update={"calls": calls})
        self._map.require_route(diverted)
        missed = tuple(call.station for call in train.calls[fork + 1 : join] if call.stop)
        return Journey(diverted, 0, len(calls), via=tuple(diversion.via), missed=missed, of=whole.of)

    def _calls_along(self, whole: Journey, diversion: Diversion) -> Iterator[Call]:
        """After the fork. A passenger train stops where the train that it goes by does."""
        for index, (here, there) in enumerate(pairwise(diversion.via)):
            if diversion.runs is not None:
                yield Call(station=there, run=diversion.runs[index])
                continue
            model = self._model_call(whole.train, here, there)
            call = Call(station=there, run=model.run, dwell=model.dwell, stop=True)
            stops = model.stop and model.station == there and self._map.has_passengers(whole)
            if stops and self._map.fitting_tracks(whole.train, call):
                yield call
            else:
                yield Call(station=there, run=model.run)

    def _model_call(self, train: Train, here: str, there: str) -> Call:
        """The quickest run of its own kind through a section; or else, to be safe, the slowest of any."""
        runs = self._runs.get((here, there)) or self._runs[there, here]
        alike = [call for kind, call in runs if kind == train.kind]
        if alike:
            return min(alike, key=lambda call: call.run or 0)
        return max((call for _, call in runs), key=lambda call: call.run or 0)

    @cached_property
    def _runs(self) -> dict[_Leg, list[tuple[str | None, Call]]]:
        """For each section and direction, the kind of each train through it, and the call at its end."""
        runs = defaultdict(list)
        for train in self._map.trains:
            for before, call in pairwise(train.calls):
                runs[before.station, call.station].append((train.kind, call))
        return dict(runs)


def _ends_of(whole: Journey, via: list[str]) -> tuple[int, int]:
    """The calls at which a diversion leaves a train's route, and comes back to it."""
    name = whole.train.id
    for end in (via[0], via[-1]):
        if len(whole.calls_at(end)) != 1:
            raise ValueError(f"via: it must begin and end where train {name} passes once, which {end} is not")
    fork = whole.stations.index(via[0])
    join = whole.stations.index(via[-1])
    if join < fork:
        raise ValueError(f"via: train {name} comes to {via[-1]} before {via[0]}")
    for station in via[1:-1]:
        if station in whole.visited:
            raise ValueError(f"via: {station} is on the route of train {name}; begin or end the diversion there")
    if whole.stations[fork : join + 1] == via:
        raise ValueError(f"via: that is the timetabled route of train {name}")
    for station in whole.stations[fork + 1 : join]:
        if len(whole.calls_at(station)) > 1:
            raise ValueError(f"via: train {name} passes {station} twice, so it cannot be sent round it")
    return fork, join
