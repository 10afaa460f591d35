"""The claims of the traffic rules as the engine's uses of resources, numbered once for all graphs of a map."""

import threading
from collections.abc import Hashable

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import FOLLOW, FREE, HOLD, RESOURCE, SPACE, Table
from models.railway.map.journey import Move
from models.railway.map.running_map import RunningMap
from models.railway.rules.separation import Claim, Separation, Spacing, TrafficRules
from models.rescheduling.layout import Direction

_ENGINE_RULES = {Spacing.IN_TURN: HOLD, Spacing.FOLLOWING: FOLLOW, Spacing.AT_ENTRY: SPACE}


def use_of(builder: "ProblemBuilder | Resources", claim: Claim, *, counted: bool = False) -> Use:
    """`counted` says that the order of two trains here is a crossing decision."""
    same_rule, same_gap = _rule_and_gap(claim.same_side)
    other_rule, other_gap = _rule_and_gap(claim.other_side)
    resource = builder.resource(claim.resource, same_rule, other_rule, counted)
    return Use(resource, claim.side, same_gap, other_gap, claim.own_gap)


def _rule_and_gap(separation: Separation | None) -> tuple[int, int]:
    if separation is None:
        return FREE, 0
    return _ENGINE_RULES[separation.spacing], separation.seconds


class Resources:
    """Each gets its number when it is first asked for. A search may ask while the next round does."""

    def __init__(self, running_map: RunningMap, rules: TrafficRules) -> None:
        self._map = running_map
        self._rules = rules
        self._lock = threading.Lock()
        self.index: dict[Hashable, int] = {}
        self._rows: list[tuple[int, int, bool]] = []
        self._table = np.zeros(0, RESOURCE)
        # Most trains make the same claims at a place.
        self._uses: dict[Claim, Use] = {}
        self._choices: dict[tuple[str, tuple[str, ...]], list[Use]] = {}
        # A use of this one asks nothing of anybody.
        self.nowhere = self.resource("nowhere", FREE, FREE)
        # Those of conflicting moves.
        self.crossings: set[int] = set()

    @property
    def table(self) -> Table:
        with self._lock:
            if len(self._table) < len(self._rows):
                self._table = np.array(self._rows, RESOURCE)
            return self._table

    def resource(self, key: Hashable, same_rule: int = HOLD, other_rule: int = HOLD, counted: bool = False) -> int:
        with self._lock:
            if key not in self.index:
                self._rows.append((same_rule, other_rule, counted))
                self.index[key] = len(self._rows) - 1
            return self.index[key]

    def use(self, claim: Claim, *, counted: bool = False) -> Use:
        if claim not in self._uses:
            self._uses[claim] = use_of(self, claim, counted=counted)
        return self._uses[claim]

    def crossing_uses(self, claims: tuple[Claim, ...]) -> list[Use]:
        uses = [self.use(claim) for claim in claims]
        if uses:
            self.crossings = self.crossings | {use.resource for use in uses}
        return uses

    def track_choices(self, station: str, usable: list[str]) -> list[Use]:
        """All of a station's tracks, in their order. A train can be reported on one that no plan would give it."""
        key = station, tuple(usable)
        if key not in self._choices:
            choices = []
            for track in self._map.station[station].tracks:
                use = self.use(self._rules.station_track(station, track.id))
                choices.append(use._replace(barred=track.id not in usable, brief=not track.platform))
            self._choices[key] = choices
        return self._choices[key]

    def permission(self, stretch: tuple[Direction, ...]) -> int:
        """It is closed whenever trains may not be sent to the other side of a stretch."""
        return self.resource(("wrong way", stretch), FREE, FREE)

    def transfer(self, arrival: Move, departure: Move) -> int:
        """The train claims it from side 0, once all who change and claim it from side 1 have done so."""
        return self.resource(("transfer", arrival, departure), FREE, HOLD)
