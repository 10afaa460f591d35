"""The board: the problem's tables and everything that a search writes."""

from typing import Annotated

from models.engine.kernels.bundle import Bundle
from models.engine.problem import COST, OPERATION, RESOURCE, SLOW, USE, Table, record

# An operation's status.
OFF = 0  # not on its train's route
HIDDEN = 1  # on the route of a train that is not placed yet
UNCHECKED = 2  # placed or moved, and not yet looked at for conflicts
CHECKED = 3  # in conflict with no other checked operation

# How the ways out of a conflict are ranked.
CHEAPEST = 0
GUIDED = 1  # as in the guide's times
FIRST_COME = 2
YIELDING = 3  # the chosen trains give way to all others

# Per operation, what an undo restores. Times are in ticks.
STATE = record(
    time="i8",
    end="i8",  # as of its last check
    op="i4",
    pick="i4",  # the use that it holds among its choices
    next="i4",  # its neighbours on the route
    prev="i4",
    first_out="i4",  # the heads of two linked lists: the waits for it, and its own
    first_in="i4",
    status="i1",
    tabu="?",  # a detour left it, so no later detour of this branch comes back
)
# Per operation, what an undo leaves alone.
NOTE = record(
    remembered="i8",  # the epoch in which it was last put on the trail
    mark="i8",  # equal to the registers' mark once the pass under way has visited it
    kept_time="i8",  # its time when the current move began
    guide="i8",  # its time in the guide
    to_go="i8",  # the least time from its start to its train's end
    reached="i8",  # scratch: its label in a shortest-path search
    kept_pick="i4",  # its pick when the current move began
    came_from="i4",  # scratch: the operation before it on a new route
    best_next="i4",  # its successor on the best free-running route
    queued="?",
)
# A use as its resource sees it. A resource's slots are consecutive, in order of earliest start.
SLOT = record(earliest="i8", start="i8", end="i8", use="i4", op="i4")
# Per resource, its slots, and the seconds that say how far among them a scan must look.
PLACE = record(
    slot_start="i4",
    slot_end="i4",
    reach="i8",  # the longest gap on it
    overhang="i8",  # no use has ever ended, or usually starts, more than this after its earliest start
    lead="i8",  # nor does one usually start more than this before it
    free_from="i8",  # scratch: when its last user so far leaves it
)
# A selected arc: "the start or end of `target` comes `lag` after the start or end of `source`."
WAIT = record(lag="i8", source="i4", target="i4", next_out="i4", next_in="i4", from_end="?", to_end="?", dropped="?")
TRAIN = record(
    least_cost="i8",  # a bound on what it costs running alone
    first="i4",  # its operations are first to end - 1
    end="i4",
    cursor="i4",  # its unchecked ones lie from here ...
    last_unchecked="i4",  # ... to here
    listed="?",  # it is on the agenda
    far="?",  # it has nothing to check before the horizon
    chosen="?",  # the move or the placing under way is about it
    is_companion="?",
)
# One way out of a conflict: the use `first` goes before the use `second`, unless `second` is one of these.
DETOUR = -1  # the train goes round the use `first`
LENGTHEN = -2  # the operation `first` takes the time that stopping and starting cost
KEEP_MOVING = -3  # the train comes so late to the operation `first` that it need not stop there
SHORTEN = -4  # it comes so late that a brief choice will do
OPTION = record(rank="f8", cost="i8", first="i4", second="i4")
# One level of the search tree: a conflict, its options, and the checkpoint before any was applied.
FRAME = record(
    cost="i8",
    culprits="i8",  # the trains behind the failures of its options so far, as bits
    trains="i8",  # the trains of the option that is applied, as bits
    trail_top="i4",
    wait_top="i4",
    dropped_top="i4",
    option="i4",  # the next to try
    option_start="i4",
    option_end="i4",
    discrepancies="i4",  # on the way from the root to here
)
# The board's single values, as a table of one row. Kernels call that row `reg`.
REGISTERS = record(
    cost="i8",
    changes="i8",
    limit="i8",  # no branch may cost more
    penalty="i8",  # what a change costs
    epoch="i8",  # rises at each checkpoint
    mark="i8",  # rises at each pass that marks operations
    work="i8",  # steps taken, which measure time in a way that repeats
    random="u8",
    culprits="i8",  # the trains behind the last failure, as bits
    found_total="i8",  # the plan to beat: its cost with penalties, its cost alone, and its changes
    found_cost="i8",
    found_changes="i8",
    noise="f8",  # how much chance there is in the ranks
    backtracks_per_level="f8",
    trail_top="i4",  # how much of each table is in use
    wait_top="i4",
    dropped_top="i4",
    lag_count="i4",  # so many waits at the front are the problem's own lags
    queue_head="i4",
    queue_size="i4",
    loose_count="i4",
    listed_count="i4",
    far_count="i4",  # so many at the front of the agenda have nothing to check before the horizon
    horizon="i8",
    found_states="i4",  # how much of the tree's tables the plan that was found takes
    found_waits="i4",
    longest_detour="i4",
    ranking="i4",
    keep_others="?",  # trains that the move has not chosen keep their order and routes if they can
    keep_tracks="?",  # no train changes its track or takes a detour
    has_usual="?",  # there is a plan to count changes against
    has_routes="?",  # some train has a choice of routes
    has_unusual="?",  # some routes count as changes
    has_companions="?",
    has_longest_durations="?",
)


class Board(Bundle):
    """A problem and one plan for it, whole or under construction."""

    ops: Annotated[Table, OPERATION]
    successors: Annotated[Table, "i4"]
    uses: Annotated[Table, USE]
    resources: Annotated[Table, RESOURCE]
    costs: Annotated[Table, COST]
    slows: Annotated[Table, SLOW]
    state: Annotated[Table, STATE]
    notes: Annotated[Table, NOTE]
    slots: Annotated[Table, SLOT]
    slot_of: Annotated[Table, "i4"]  # by use
    places: Annotated[Table, PLACE]
    trains: Annotated[Table, TRAIN]
    waits: Annotated[Table, WAIT]
    trail: Annotated[Table, STATE]  # earlier states, for undoing
    dropped: Annotated[Table, "i4"]  # the waits that were taken back, for undoing
    queue: Annotated[Table, "i4"]  # a ring of operations whose later times are yet to be passed on
    loose: Annotated[Table, "i4"]  # the operations that may be able to start earlier
    listed: Annotated[Table, "i4"]  # the agenda: trains with unchecked operations
    registers: Annotated[Table, REGISTERS]


class Tree(Bundle):
    """The search tree, and the best plan found in it as a difference to the board."""

    frames: Annotated[Table, FRAME]
    options: Annotated[Table, OPTION]
    states: Annotated[Table, STATE]
    waits: Annotated[Table, WAIT]


class Snapshot(Bundle):
    """A copy of a whole plan: the best of an annealing episode."""

    states: Annotated[Table, STATE]
    waits: Annotated[Table, WAIT]
