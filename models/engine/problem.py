"""The engine's problem: per train a graph of operations that hold resources.

Everything is a flat table, so that compiled code can read it and an event can patch it without a rebuild.
An operation ends when the next one on its train's route starts; a train's last operation never ends.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]

# A time or a duration, in seconds, that stands for no limit.
NEVER = 1 << 40
# In place of an index.
NONE = -1

# A solution's times are seconds shifted left by TICK_BITS. The ticks order the moves within one second, which is
# how trains are kept from swapping places when no clearance separates them.
TICK_BITS = 20
# In place of a time.
ABSENT = -(1 << 62)

# What two trains' uses of one resource ask of each other, the second of them coming after the first.
FREE = 0  # nothing
HOLD = 1  # it starts a gap after the first has ended
FOLLOW = 2  # it starts a gap after the first started, and ends a gap after the first ended
SPACE = 3  # it starts a gap after the first started

# The side of a use that stands for a closure.
CLOSED = -1


def record(**fields: str) -> np.dtype[Any]:
    """The type of a table's rows."""
    return np.dtype(list(fields.items()), align=True)


OPERATION = record(
    earliest="i8",  # the window for its start, in seconds like all times here
    latest="i8",
    least="i8",  # shortest duration
    most="i8",  # longest duration
    target="i8",  # when it should start if nothing is in the way, or ABSENT
    nominal="i8",  # its duration if waiting is better done before it than in it, or NONE
    usual="i8",  # its start in the plan that changes are counted against, or ABSENT
    usual_pick="i4",  # the pick that changes are counted against, or NONE
    train="i4",
    deadlock="i4",  # operations of one deadlock share a number above 0, and ignore each other
    use_start="i4",  # it holds all of uses[use_start:choice_start] ...
    choice_start="i4",
    choice_end="i4",  # ... and one of uses[choice_start:choice_end], its pick
    successor_start="i4",  # its ranges in the tables of successors, costs and slows
    successor_end="i4",
    cost_start="i4",
    cost_end="i4",
    slow_start="i4",
    slow_end="i4",
    stops_after="i4",  # if it lasts longer than this, the train has come to a stop; or NONE
    start_loss="i4",  # it takes this much longer after an operation in which the train stopped ...
    stop_loss="i4",  # ... and this much before one
    brief="i4",  # its longest duration on a brief choice, or NONE
    fixed="?",  # its start is a fact; if it has choices, so is its usual_pick
    comes_first="?",  # it is a fact that comes before all else in its second
    unusual="?",  # running it counts as a change
    pooled="?",  # its choices are all alike, so that a plan need not say which it picked
)
# An operation's hold on a resource. The side is its direction, and a train of the same or another side keeps that gap.
USE = record(
    op="i4",
    resource="i4",
    side="i4",
    same_gap="i4",
    other_gap="i4",
    own_gap="i4",  # the least gap that it keeps itself behind a train of another side
    barred="?",  # a choice that only a fact can make
    brief="?",  # a choice that will not do for long
)
# The rules between uses of the same side and of different sides. If it is counted, another order on it is a change.
RESOURCE = record(same_rule="i4", other_rule="i4", counted="?")
# A start at `due` or later costs the step, and the weight for each second after `due`.
COST = record(due="i8", weight="i8", step="i8")
# A speed restriction: an operation that starts from `start` on takes `least`, or its own least time after `until`.
SLOW = record(start="i8", until="i8", least="i8")
# One operation starts at least so many seconds after another, if both are run. A negative lag is a longest time the
# other way round.
LAG = record(before="i4", after="i4", seconds="i8")


@dataclass(frozen=True, eq=False)
class Problem:
    """What the engine solves: a job shop with blocking and alternative routes.

    Each train's operations are consecutive, and each successor comes later in the table.
    """

    operations: Table
    successors: Table
    uses: Table
    resources: Table
    costs: Table
    # The first operation of each train, and one more entry for the end.
    train_starts: Table
    slows: Table = field(default_factory=lambda: np.zeros(0, SLOW))
    lags: Table = field(default_factory=lambda: np.zeros(0, LAG))
    change_penalty: int = 0
    # The most operations between a fork and its join, where that is more than detours usually span.
    longest_detour: int = 0
    # The trains that only hold places for others, to which lags tie them.
    companions: range = range(0)

    @property
    def train_count(self) -> int:
        return len(self.train_starts) - 1

    def with_closures(self, closures: list[tuple[int, int, int]]) -> "Problem":
        """Adds each (resource, start, until) as a train that is known to hold the resource for that long.

        One that lasts until NEVER has no end, so that no train can wait for it.
        """
        resources, starts, untils = np.array(closures, np.int64).reshape(-1, 3).T
        count = len(closures)
        index = np.arange(count)
        first_ops = len(self.operations) + 2 * index
        ops = blank_operations(2 * count)
        ops["fixed"] = True
        ops["train"] = np.repeat(self.train_count + index, 2)
        ops["earliest"] = np.column_stack([starts, untils]).ravel()
        ops["latest"] = ops["earliest"]
        # In one second, a train may leave a place that closes and enter one that opens.
        ops["comes_first"][1::2] = untils > starts
        holding = ops[::2]
        holding["use_start"] = len(self.uses) + index
        holding["choice_start"] = holding["use_start"] + 1
        holding["choice_end"] = holding["choice_start"]
        holding["successor_start"] = len(self.successors) + index
        holding["successor_end"] = holding["successor_start"] + (untils < NEVER)
        uses = np.zeros(count, USE)
        uses["op"] = first_ops
        uses["resource"] = resources
        uses["side"] = CLOSED
        return replace(
            self,
            operations=joined(self.operations, ops),
            uses=joined(self.uses, uses),
            successors=np.concatenate([self.successors, first_ops + 1], dtype=np.int32),
            train_starts=np.concatenate([self.train_starts, first_ops + 2], dtype=np.int32),
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """The start of each operation, ABSENT if it is not on its train's route, and the use that it picked.

    As a guide, only its routes, picks and orders count, and it may lack trains.
    """

    ticks: Table
    picks: Table
    cost: int = 0
    changes: int = 0

    @property
    def seconds(self) -> Table:
        return self.ticks >> TICK_BITS

    def score(self, problem: Problem) -> tuple[int, int]:
        """What the search minimises: the cost with the penalties for changes, and then the changes."""
        return self.cost + problem.change_penalty * self.changes, self.changes


def blank_operations(count: int) -> Table:
    """Operations with no limits, no target and no usual plan."""
    ops = np.zeros(count, OPERATION)
    ops["latest"] = ops["most"] = NEVER
    ops["target"] = ops["usual"] = ABSENT
    ops["nominal"] = ops["usual_pick"] = ops["stops_after"] = ops["brief"] = NONE
    return ops


def joined(*tables: Table) -> Table:
    """A new table with the rows of these. Bytes are copied, since numpy would copy one field at a time."""
    return np.concatenate([table.view(np.uint8) for table in tables]).view(tables[0].dtype)
