"""The constraints that keep two trains apart, with one method for each traffic rule."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar

from models.planning.pathing.orders import Order, imply, opposite
from models.planning.pathing.path import Path
from models.planning.pathing.rules import Kind, Meeting, Rules
from models.planning.pathing.shift import Shift
from models.planning.pathing.timed import Timed
from models.railway.rules.separation import Gap

# A station track for each of two trains. None stands for any.
_Tracks = tuple[str | None, str | None]


class Decision(NamedTuple):
    """The binary that holds if the train `one` goes first at a meeting."""

    order: IntVar
    one: str
    other: str
    meeting: Meeting


class Pair:
    """Two trains of a model, of which `other` runs `shift` later than its variables say.

    Meetings must be added in the order of `Rules.meetings`, since those in stations reuse the orders in sections.
    """

    def __init__(self, model: CpModel, rules: Rules, one: Timed, other: Timed, shift: Shift, *, filtered: bool) -> None:
        self._model = model
        self._rules = rules
        self._one = one
        self._other = other
        self._shift = shift
        self._filtered = filtered
        self._both_run = [*one.runs, *other.runs]
        # The order in each section, by the calls from which `one` and `other` enter it.
        self._following: dict[tuple[int, int], Order] = {}
        self._opposing: dict[tuple[int, int], Order] = {}
        # The same orders, by the call of `one` alone.
        self.section_orders: dict[int, Order] = {}
        self.decisions: list[Decision] = []

    def add(self, meeting: Meeting, settled: Order | None = None) -> None:
        """With `settled`, the order at this meeting is not for the solver to choose."""
        match meeting.kind:
            case Kind.FOLLOWING:
                self._add_headway(meeting, settled)
            case Kind.OPPOSING:
                self._add_crossing(meeting, settled)
            case Kind.TRACK:
                self._add_track_occupation(meeting, settled)
            case Kind.RECEPTION:
                self._add_reception(meeting, settled)
            case Kind.CONFLICTING_MOVES:
                self._add_conflicting_moves(meeting, settled)

    def _add_headway(self, meeting: Meeting, settled: Order | None) -> None:
        """Trains of one direction keep their distance in a section."""
        order = self._either_or(meeting, settled)
        self._following[meeting.call, meeting.other_call] = order
        self.section_orders[meeting.call] = order

    def _add_crossing(self, meeting: Meeting, settled: Order | None) -> None:
        """Opposing trains take a single track in turn, with the expedition time between them."""
        order = self._either_or(meeting, settled)
        self._opposing[meeting.call, meeting.other_call] = order
        self.section_orders[meeting.call] = order
        # They cross only once. The times imply this, but a solver gains by being told.
        in_section_before = self._opposing.get((meeting.call - 1, meeting.other_call + 1), True)
        imply(self._model, order, in_section_before, self._both_run)

    def _add_track_occupation(self, meeting: Meeting, settled: Order | None) -> None:
        """A station track holds one train at a time."""
        their_tracks = self._other.path.tracks[meeting.other_call]
        shared = [track for track in self._one.path.tracks[meeting.call] if track in their_tracks]
        if shared:
            self._either_or(meeting, self._order_next_to(meeting, settled), [(track, track) for track in shared])

    def _add_conflicting_moves(self, meeting: Meeting, settled: Order | None) -> None:
        """Two moves whose paths cross keep apart. That can depend on the trains' tracks."""
        own = _among(self._one.path, meeting.call, meeting.tracks)
        theirs = _among(self._other.path, meeting.other_call, meeting.other_tracks)
        if own and theirs:
            self._either_or(meeting, settled, list(product(own, theirs)))

    def _add_reception(self, meeting: Meeting, settled: Order | None) -> None:
        """Trains from different sections do not arrive together."""
        section_before = meeting.call - 1, meeting.other_call
        section_after = meeting.call, meeting.other_call - 1
        if self._is_at_halt(meeting):
            # They cannot cross here, so they arrive in the order in which they take the next section.
            settled = self._opposing.get(section_after, settled)
        order = self._either_or(meeting, settled)
        if isinstance(order, IntVar):
            # Only where they cross is it open who arrives first.
            imply(self._model, self._opposing.get(section_after, False), order, self._both_run)
            imply(self._model, order, self._opposing.get(section_before, True), self._both_run)

    def _order_next_to(self, meeting: Meeting, otherwise: Order | None) -> Order | None:
        """On one station track, trains keep the order that they have in the section before or after."""
        call, other_call = meeting.call, meeting.other_call
        for order in (
            self._following.get((call - 1, other_call - 1)),
            self._following.get((call, other_call)),
            self._opposing.get((call, other_call - 1)),
            self._opposing.get((call - 1, other_call)),
        ):
            if order is not None:
                return order
        return otherwise

    def _is_at_halt(self, meeting: Meeting) -> bool:
        station = self._rules.station[self._one.path.stations[meeting.call]]
        return station.is_halt and bool(self._one.path.tracks and self._other.path.tracks)

    def _either_or(self, meeting: Meeting, order: Order | None, tracks: Sequence[_Tracks] = ()) -> Order:
        """Adds the disjunction of a meeting. With `tracks`, it holds only if the trains take one of those pairs."""
        one, other = self._one.path, self._other.path
        low, high = self._shift.low, self._shift.high
        ahead, can_lead = self._open_gaps(one, other, low, high, meeting.ahead)
        behind, can_follow = self._open_gaps(other, one, -high, -low, meeting.behind)
        if not ahead:
            return True
        if not behind:
            return False
        if order is None and not (can_lead and can_follow):
            order = can_lead
        if order is None:
            order = self._model.new_bool_var("")
            self.decisions.append(Decision(order, one.name, other.name, meeting))
        for conditions in self._cases(meeting, tracks):
            self._require(self._one, self._other, self._shift, ahead, order, conditions)
            self._require(self._other, self._one, -self._shift, behind, opposite(order), conditions)
        return order

    def _cases(self, meeting: Meeting, tracks: Sequence[_Tracks]) -> list[list[IntVar]]:
        """Each way in which the meeting comes about, as the literals that then hold."""
        if not tracks:
            return [self._both_run]
        cases = []
        for own, theirs in tracks:
            case = list(self._both_run)
            if own is not None:
                case += self._one.on_track(meeting.call, own)
            if theirs is not None:
                case += self._other.on_track(meeting.other_call, theirs)
            cases.append(case)
        return cases

    def _open_gaps(
        self, first: Path, second: Path, low: int, high: int, gaps: tuple[Gap, ...]
    ) -> tuple[list[Gap], bool]:
        """The gaps that the windows do not ensure, and whether the windows allow them all."""
        if not self._filtered:
            return list(gaps), True
        unsure = [gap for gap in gaps if second.earliest[gap.second] + low < first.latest[gap.first] + gap.seconds]
        possible = all(second.latest[gap.second] + high >= first.earliest[gap.first] + gap.seconds for gap in unsure)
        return unsure, possible

    def _require(
        self, first: Timed, second: Timed, shift: Shift, gaps: list[Gap], order: Order, conditions: list[IntVar]
    ) -> None:
        if order is False:
            return
        literals = conditions if order is True else [order, *conditions]
        for early, late, seconds in gaps:
            self._model.add(second.at[late] + shift.term >= first.at[early] + seconds).only_enforce_if(literals)


def _among(path: Path, call: int, tracks: list[str] | None) -> list[str | None]:
    """Those of the tracks that a path may use. None stands for any."""
    if tracks is None:
        return [None]
    return [track for track in path.tracks[call] if track in tracks]
