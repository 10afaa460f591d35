"""The board: the problem's tables and everything that a search writes."""

from typing import Annotated

from models.engine.kernels.bundle import Bundle
from models.engine.problem import COST, OPERATION, RESOURCE, SLOW, USE, Table, record

# An operation's status.
OFF = 0  # not on its train's route
HIDDEN = 1  # on the route of a train that is not placed yet
UNCHECKED = 2
CHECKED = 3  # in conflict with no other checked operation

# How the ways out of a conflict are ranked.
CHEAPEST = 0
GUIDED = 1  # as in the guide's times
FIRST_COME = 2
YIELDING = 3  # the chosen trains give way to all others

STATE = record(
    time="i8",
    end="i8",  # as of its last check
    op="i4",
    pick="i4",
    next="i4",
    prev="i4",
    first_out="i4",
    first_in="i4",
    status="i1",
    shunned="?",  # a detour left it, so no later detour of this branch comes back
)
# Per operation, what an undo leaves alone.
NOTE = record(
    remembered="i8",
    mark="i8",
    kept_time="i8",  # its time and pick when the current move began
    guide="i8",
    to_go="i8",  # the least time from its start to its train's end
    reached="i8",  # scratch for finding detours
    kept_pick="i4",
    came_from="i4",
    best_next="i4",
    queued="?",
)
# A use as its resource sees it. A resource's slots are consecutive, in order of earliest start.
SLOT = record(earliest="i8", start="i8", end="i8", use="i4", op="i4")
PLACE = record(
    slot_start="i4",
    slot_end="i4",
    reach="i8",  # the longest gap on it
    overhang="i8",  # no use has ever ended, or usually starts, more than this after its earliest start
    lead="i8",  # nor does one usually start more than this before it
)
# "The start or end of `target` comes `lag` after the start or end of `source`."
WAIT = record(lag="i8", source="i4", target="i4", next_out="i4", next_in="i4", from_end="?", to_end="?", dropped="?")
TRAIN = record(least_cost="i8", first="i4", end="i4", cursor="i4", last_unchecked="i4", listed="?", far="?", chosen="?")
# One way out of a conflict: `first` goes before `second`, or with no second, `first` takes a detour.
OPTION = record(rank="f8", cost="i8", first="i4", second="i4")
FRAME = record(
    cost="i8",
    blame="i8",
    involves="i8",
    trail_top="i4",
    wait_top="i4",
    dropped_top="i4",
    option="i4",
    option_start="i4",
    option_end="i4",
    deviations="i4",
)
REGISTERS = record(
    cost="i8",
    changes="i8",
    limit="i8",  # no branch may cost more
    penalty="i8",
    epoch="i8",
    mark="i8",
    work="i8",
    random="u8",
    blame="i8",  # the trains behind the last failure, as bits
    found_total="i8",
    found_cost="i8",
    found_changes="i8",
    noise="f8",
    patience="f8",  # setbacks allowed per level of depth reached
    trail_top="i4",
    wait_top="i4",
    dropped_top="i4",
    lag_count="i4",
    queue_head="i4",
    queue_size="i4",
    loose_count="i4",
    listed_count="i4",
    far_count="i4",  # so many at the front of the list are far: they have nothing to check before the horizon
    horizon="i8",
    found_states="i4",
    found_waits="i4",
    ranking="i4",
    loyal="?",  # trains that the move has not chosen keep their order and routes if they can
    keep_tracks="?",
    has_usual="?",
    has_routes="?",
)


class Board(Bundle):
    ops: Annotated[Table, OPERATION]
    successors: Annotated[Table, "i4"]
    uses: Annotated[Table, USE]
    resources: Annotated[Table, RESOURCE]
    costs: Annotated[Table, COST]
    slows: Annotated[Table, SLOW]
    state: Annotated[Table, STATE]
    notes: Annotated[Table, NOTE]
    slots: Annotated[Table, SLOT]
    slot_of: Annotated[Table, "i4"]
    places: Annotated[Table, PLACE]
    trains: Annotated[Table, TRAIN]
    waits: Annotated[Table, WAIT]
    trail: Annotated[Table, STATE]
    dropped: Annotated[Table, "i4"]
    queue: Annotated[Table, "i4"]
    loose: Annotated[Table, "i4"]
    listed: Annotated[Table, "i4"]
    registers: Annotated[Table, REGISTERS]


class Tree(Bundle):
    """The search tree, and the best plan found in it as a difference to the board."""

    frames: Annotated[Table, FRAME]
    options: Annotated[Table, OPTION]
    states: Annotated[Table, STATE]
    waits: Annotated[Table, WAIT]


class Snapshot(Bundle):
    states: Annotated[Table, STATE]
    waits: Annotated[Table, WAIT]
