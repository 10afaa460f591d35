"""The model's constraints, one method per rule."""

from collections.abc import Callable, Iterator

from models.engine.cpsat.variables import Moment, Value, Variables
from models.engine.kernels.timing import END_OF_TIME
from models.engine.problem import ABSENT, CLOSED, FOLLOW, HOLD, NEVER, NONE, TICK_BITS, Table


class Stopped(Exception):
    """The model is no longer wanted."""


class Constraints:
    def __init__(self, variables: Variables, stopped: Callable[[], bool]) -> None:
        self.variables, self.model = variables, variables.model
        self.board = variables.workspace.board
        self._stopped = stopped
        # A literal for each open pair that says its order is not the usual one.
        self.reorderings: list[Value] = []
        self._orders: dict[tuple[int, int, int, int], Value] = {}
        self._settled: set[tuple[int, int, int, int]] = set()

    def durations(self) -> None:
        variables, ops = self.variables, self.board.ops
        for op, ways in variables.ways.items():
            if not ways or ops["fixed"][ways[0][0]]:
                continue
            start, end, present = variables.start(op), variables.end(op), variables.present(op)
            self._precede(start, end, int(ops["least"][op]), present)
            if ops["most"][op] < NEVER:
                self.model.add(end[0] <= start[0] + int(ops["most"][op])).only_enforce_if(present)
            for slow in self.board.slows[ops["slow_start"][op] : ops["slow_end"][op]].tolist():
                self._speed_restriction(op, *slow)

    def lags(self) -> None:
        used = self.variables.windows["used"]
        for before, after, seconds in self.variables.workspace.problem.lags.tolist():
            if used[before] and used[after]:
                self._precede(self.variables.start(before), self.variables.start(after), seconds, [])

    def resources(self, pairs: Table) -> None:
        for first, second, is_open in pairs.tolist():
            if self._stopped():
                raise Stopped
            if is_open:
                self._either_order(first, second)
            elif (order := self._order(first, second)) not in self._settled:
                self._settled.add(order)
                self._enforce(order, [])

    def _speed_restriction(self, op: int, start: int, until: int, least: int) -> None:
        variables = self.variables
        run = int(self.board.ops["least"][op])

        def ways_out(entry: Value, leave: Value) -> list[Value]:
            return [entry < start, leave >= entry + least, leave >= until + run]

        now = ways_out(variables.second_now(op), variables.second_now(variables.next_now(op)))
        literals = [variables.boolean(holds) for holds in now]
        for literal, way in zip(literals, ways_out(variables.start(op)[0], variables.end(op)[0]), strict=True):
            self.model.add(way).only_enforce_if(literal)
        self.model.add_bool_or(literals).only_enforce_if(variables.present(op))

    def _either_order(self, one: int, other: int) -> None:
        variables = self.variables
        forward, backward = self._order(one, other), self._order(other, one)
        op, other_op = forward[:2]
        both = [*variables.present(op), *variables.present(other_op), *variables.picked(one), *variables.picked(other)]
        if both or forward in self._orders or backward in self._orders:
            ahead, behind = self._literal(forward), self._literal(backward)
            self.model.add_bool_or([ahead, behind, *(~condition for condition in both)])
        else:
            ahead = self._literal(forward)
            behind = self._orders[backward] = ~ahead
            self._enforce(backward, [behind])
        usual, other_usual = self.board.ops["usual"][op], self.board.ops["usual"][other_op]
        counted = self.board.resources["counted"][self.board.uses["resource"][one]]
        if counted and ABSENT not in (usual, other_usual) and usual != other_usual:
            self.reorderings.append(behind if usual < other_usual else ahead)

    def _order(self, first: int, second: int) -> tuple[int, int, int, int]:
        """The two operations, the rule and the gap. All tracks of a station give the same, and so share a literal."""
        op, resource, side, same_gap, other_gap = self.board.uses[first].tolist()
        other_op, _, other_side, *_ = self.board.uses[second].tolist()
        if CLOSED in (side, other_side):
            return op, other_op, HOLD, 0
        same_rule, other_rule, _ = self.board.resources[resource].tolist()
        return (op, other_op, same_rule, same_gap) if side == other_side else (op, other_op, other_rule, other_gap)

    def _literal(self, order: tuple[int, int, int, int]) -> Value:
        if order not in self._orders:
            self._orders[order] = self.variables.boolean(self._holds_now(order))
            self._enforce(order, [self._orders[order]])
        return self._orders[order]

    def _holds_now(self, order: tuple[int, int, int, int]) -> bool:
        variables, ticks = self.variables, self.variables.current.ticks

        def end(op: int) -> int:
            return END_OF_TIME if variables.next_now(op) == NONE else int(ticks[variables.next_now(op)])

        steps = _steps(order, lambda op: int(ticks[op]), end)
        on_route = variables.is_on_route(order[0]) and variables.is_on_route(order[1])
        return on_route and all(b > a and (b >> TICK_BITS) - (a >> TICK_BITS) >= order[3] for a, b in steps)

    def _enforce(self, order: tuple[int, int, int, int], conditions: list[Value]) -> None:
        for before, after in _steps(order, self.variables.start, self.variables.end):
            self._precede(before, after, order[3], conditions)

    def _precede(self, before: Moment, after: Moment, seconds: int, conditions: list[Value]) -> None:
        self.model.add(after[0] >= before[0] + seconds).only_enforce_if(conditions)
        # A circle of steps that take no time is a swap. Rising ranks rule it out.
        if seconds == 0 and before[1] is not None and after[1] is not None:
            self.model.add(after[1] > before[1]).only_enforce_if(conditions)


def _steps(
    order: tuple[int, int, int, int], start: Callable[[int], Value], end: Callable[[int], Value]
) -> Iterator[tuple[Value, Value]]:
    """The pairs of moments that an order puts a gap between."""
    op, other, rule, _ = order
    yield end(op) if rule == HOLD else start(op), start(other)
    if rule == FOLLOW:
        yield end(op), end(other)
