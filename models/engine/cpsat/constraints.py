"""The model's constraints, one method per rule."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from models.engine.cpsat.variables import Moment, Value, Variables
from models.engine.kernels.timing import END_OF_TIME
from models.engine.problem import ABSENT, CLOSED, FOLLOW, HOLD, NEVER, NONE, TICK_BITS, Table

Time = TypeVar("Time")


class Stopped(Exception):
    """The model is no longer wanted."""


class _Order(NamedTuple):
    """One operation goes before another. All tracks of a station give the same order, and so share a literal."""

    first: int
    second: int
    rule: int
    gap: int

    def steps(self, start: Callable[[int], Time], end: Callable[[int], Time]) -> Iterator[tuple[Time, Time]]:
        """The pairs of moments that it puts the gap between."""
        if self.rule == HOLD:
            yield end(self.first), start(self.second)
        else:
            yield start(self.first), start(self.second)
        if self.rule == FOLLOW:
            yield end(self.first), end(self.second)


class Constraints:
    """Adds the rules to a model: a disjunctive one, with a literal for each order that is still open."""

    def __init__(self, variables: Variables, stopped: Callable[[], bool]) -> None:
        self.variables = variables
        self.model = variables.model
        self.board = variables.workspace.board
        self._stopped = stopped
        # A literal for each open pair that says its order is not the usual one.
        self.reorderings: list[Value] = []
        self._literals: dict[_Order, Value] = {}
        self._settled: set[_Order] = set()

    def durations(self) -> None:
        variables = self.variables
        ops = self.board.ops
        for op, ways in variables.ways.items():
            # An operation whose end is a fact took as long as it did.
            if not ways or ops["fixed"][ways[0].following]:
                continue
            start, end = variables.start(op), variables.end(op)
            present = variables.present(op)
            self._precede(start, end, int(ops["least"][op]), present)
            if ops["most"][op] < NEVER:
                self.model.add(end.second <= start.second + int(ops["most"][op])).only_enforce_if(present)
            for slow in self.board.slows[ops["slow_start"][op] : ops["slow_end"][op]].tolist():
                self._speed_restriction(op, *slow)
            if ops["brief"][op] != NONE:
                self._brief_choices(op)

    def stops(self) -> None:
        """A train that stands too long has stopped, which makes the runs before and after longer."""
        variables = self.variables
        ops = self.board.ops
        stopped = {op: self._has_stopped(op) for op in variables.ways if ops["stops_after"][op] != NONE}
        stops_before: dict[int, list[Value]] = {}
        for stand, literal in stopped.items():
            for way in variables.ways[stand]:
                stops_before.setdefault(way.following, []).append(literal)
        for run, ways in variables.ways.items():
            has_losses = ops["start_loss"][run] or ops["stop_loss"][run]
            if not has_losses or not ways or ops["fixed"][ways[0].following]:
                continue
            starts = self._any_of(stops_before.get(run, []))
            stops = self._any_of([stopped[way.following] for way in ways if way.following in stopped])
            needed = int(ops["least"][run]) + int(ops["start_loss"][run]) * starts + int(ops["stop_loss"][run]) * stops
            taken = variables.end(run).second - variables.start(run).second
            self.model.add(taken >= needed).only_enforce_if(variables.present(run))

    def lags(self) -> None:
        variables = self.variables
        used = variables.windows["used"]
        for before, after, seconds in variables.workspace.problem.lags.tolist():
            if used[before] and used[after]:
                both_run = [*variables.present(before), *variables.present(after)]
                self._precede(variables.start(before), variables.start(after), seconds, both_run)

    def resources(self, pairs: Table) -> None:
        """Raises Stopped, since this is where the time goes."""
        for first, second, is_open in pairs.tolist():
            if self._stopped():
                raise Stopped
            if is_open:
                self._either_order(first, second)
            else:
                self._settle(self._order(first, second))

    def _brief_choices(self, op: int) -> None:
        variables = self.variables
        duration = variables.end(op).second - variables.start(op).second
        for use in variables.choices(op):
            if self.board.uses["brief"][use]:
                is_on_it = [*variables.present(op), *variables.picked(use)]
                self.model.add(duration <= int(self.board.ops["brief"][op])).only_enforce_if(is_on_it)

    def _has_stopped(self, op: int) -> Value:
        variables = self.variables
        limit = int(self.board.ops["stops_after"][op])
        stands_now = variables.second_now(variables.next_now(op)) - variables.second_now(op)
        literal = variables.boolean(variables.is_on_route(op) and stands_now > limit)
        duration = variables.end(op).second - variables.start(op).second
        self.model.add(duration <= limit).only_enforce_if([~literal, *variables.present(op)])
        return literal

    def _any_of(self, literals: list[Value]) -> Value:
        """At least 1 if one of them is true."""
        if len(literals) < 2:
            return sum(literals)
        either = self.model.new_bool_var("")
        for literal in literals:
            self.model.add_implication(literal, either)
        return either

    def _speed_restriction(self, op: int, start: int, until: int, least: int) -> None:
        """A train enters before it begins, or runs slowly, or leaves a whole run after it has ended."""
        variables = self.variables
        run = int(self.board.ops["least"][op])

        def ways_out(entry: Value, leave: Value) -> list[Value]:
            return [entry < start, leave >= entry + least, leave >= until + run]

        now = ways_out(variables.second_now(op), variables.second_now(variables.next_now(op)))
        literals = [variables.boolean(holds) for holds in now]
        for literal, way in zip(literals, ways_out(variables.start(op).second, variables.end(op).second), strict=True):
            self.model.add(way).only_enforce_if(literal)
        self.model.add_bool_or(literals).only_enforce_if(variables.present(op))

    def _settle(self, order: _Order) -> None:
        if order not in self._settled:
            self._settled.add(order)
            self._enforce(order, [])

    def _either_order(self, one: int, other: int) -> None:
        variables = self.variables
        forward, backward = self._order(one, other), self._order(other, one)
        both_held = [
            *variables.present(forward.first),
            *variables.present(forward.second),
            *variables.picked(one),
            *variables.picked(other),
        ]
        if both_held or forward in self._literals or backward in self._literals:
            ahead = self._literal(forward)
            behind = self._literal(backward)
            self.model.add_bool_or([ahead, behind, *(~condition for condition in both_held)])
        else:
            # They are sure to meet, so one literal does for both orders.
            ahead = self._literal(forward)
            behind = ~ahead
            self._literals[backward] = behind
            self._enforce(backward, [behind])
        if self.board.resources["counted"][self.board.uses["resource"][one]]:
            self._note_reordering(forward, ahead, behind)

    def _note_reordering(self, order: _Order, ahead: Value, behind: Value) -> None:
        usual = self.board.ops["usual"][order.first]
        other_usual = self.board.ops["usual"][order.second]
        if ABSENT in (usual, other_usual):
            return
        if usual < other_usual:
            self.reorderings.append(behind)
        elif usual > other_usual:
            self.reorderings.append(ahead)

    def _order(self, first: int, second: int) -> _Order:
        """What it takes for the use `second` to come after the use `first`."""
        op, resource, side, same_gap, other_gap, *_ = self.board.uses[first].tolist()
        other_op, _, other_side, _, _, own_gap, *_ = self.board.uses[second].tolist()
        if CLOSED in (side, other_side):
            return _Order(op, other_op, HOLD, 0)
        same_rule, other_rule, _ = self.board.resources[resource].tolist()
        if side == other_side:
            return _Order(op, other_op, same_rule, same_gap)
        return _Order(op, other_op, other_rule, max(other_gap, own_gap))

    def _literal(self, order: _Order) -> Value:
        if order not in self._literals:
            self._literals[order] = self.variables.boolean(self._holds_now(order))
            self._enforce(order, [self._literals[order]])
        return self._literals[order]

    def _holds_now(self, order: _Order) -> bool:
        if not self.variables.is_on_route(order.first) or not self.variables.is_on_route(order.second):
            return False
        return all(
            after > before and (after >> TICK_BITS) - (before >> TICK_BITS) >= order.gap
            for before, after in order.steps(self._start_now, self._end_now)
        )

    def _start_now(self, op: int) -> int:
        return int(self.variables.current.ticks[op])

    def _end_now(self, op: int) -> int:
        following = self.variables.next_now(op)
        if following == NONE:
            return END_OF_TIME
        return self._start_now(following)

    def _enforce(self, order: _Order, conditions: list[Value]) -> None:
        for before, after in order.steps(self.variables.start, self.variables.end):
            self._precede(before, after, order.gap, conditions)

    def _precede(self, before: Moment, after: Moment, seconds: int, conditions: list[Value]) -> None:
        self.model.add(after.second >= before.second + seconds).only_enforce_if(conditions)
        # A cycle of steps that take no time is a swap. Rising ranks rule it out.
        if seconds == 0 and before.rank is not None and after.rank is not None:
            self.model.add(after.rank > before.rank).only_enforce_if(conditions)
