"""Passengers wait at platforms, and heavy trains in stations. One that has left the last such place has no choice."""

import numpy as np

from models.engine.problem import NEVER, NONE
from models.railway.map.journey import Move
from models.rescheduling.concessions import Wish
from models.rescheduling.constraints import Constraints

# A second of standing where it should not counts as so many of a train's delay.
_PRICE_OF_STANDING = 3


def limit_standing(tables: Constraints) -> None:
    """The past must be in the tables already."""
    ops = tables.ops
    _allow_for_restrictions(tables)
    for move in _held_moves(tables):
        _allow_for_hold(tables, move)
    for name, run in tables.past.items():
        if 0 < run.passed < 2 * len(tables.situation.journeys[name].calls):
            _let_out(tables, Move(name, run.passed - 1))
    if tables.concessions.wishes is None:
        tables.standing[:] = NEVER
        ops["brief"] = NONE
    for wish in tables.concessions.wishes or ():
        if wish.kind == "standing":
            _lift(tables, wish.move)
    tables.standing[ops["fixed"]] = NEVER
    ops["brief"][ops["fixed"]] = NONE
    # A train that usually takes longer still has to keep the limit.
    if tables.situation.usual:
        longest = np.where(ops["brief"] == NONE, tables.standing - ops["start_loss"] - ops["stop_loss"], ops["brief"])
        ops["least"] = np.minimum(ops["least"], longest)


def _lift(tables: Constraints, move: Move) -> None:
    op = tables.op(*move)
    tables.standing[op] = NEVER
    tables.ops["brief"][op] = NONE


def _allow_for_restrictions(tables: Constraints) -> None:
    """Crawling through one is not standing."""
    for span in tables.situation.restrictions:
        entries = tables.graph.entries_into(str(span.place))
        soonest = tables.graph.timetabled.seconds[entries] - tables.graph.earliness[entries]
        entries = entries[soonest < tables.situation.end_of(span)]
        tables.standing[entries] = np.maximum(
            tables.standing[entries], span.run + tables.situation.map.longest_standing
        )


def _held_moves(tables: Constraints) -> set[Move]:
    situation = tables.situation
    held = {Move(name, move) for name, holds in situation.holds.items() for move in holds if move > 0}
    return held | {lock.move for lock in situation.locks if lock.rule == "time lock"}


def _allow_for_hold(tables: Constraints, held: Move) -> None:
    """Before a move, a train may stand for as much longer as its own incident makes that move late."""
    op = tables.op(*held) - 1
    late = (tables.situation.held_until(held) or 0) - int(tables.graph.timetabled.seconds[op + 1])
    if late <= 0 or tables.is_fact(held.plus(-1)):
        return
    tables.standing[op] = min(NEVER, tables.standing[op] + late)
    if tables.ops["brief"][op] != NONE:
        tables.ops["brief"][op] += late


def _let_out(tables: Constraints, current: Move) -> None:
    """A train that is in a section goes on to a platform as soon as it can. To keep it standing has a price."""
    op = tables.op(*current)
    limit = _limit_where_it_is(tables, current)
    if limit < NEVER:
        weight = tables.graph.weights.of_train(tables.situation.journeys[current.train])
        due = int(tables.ops["earliest"][op]) + limit
        if (until := tables.situation.held_until(current.plus(1))) is not None:
            due = max(due, until + tables.situation.map.longest_standing)
        tables.charge(op + 1, due, _PRICE_OF_STANDING * weight)
    tables.unasked.add(Wish.of_move("standing", *current))
    if not current.is_departure:
        return
    # It has to go on for as long as it enters sections, or comes to stations that have no platform.
    move = current.plus(1)
    while tables.graph.standing[tables.op(*move)] < NEVER:
        tables.unasked.add(Wish.of_move("standing", *move))
        _lift(tables, move)
        move = move.plus(1)


def _limit_where_it_is(tables: Constraints, current: Move) -> int:
    op = tables.op(*current)
    situation = tables.situation
    if tables.ops["brief"][op] != NONE:
        track = situation.map.station[situation.station_of(current)].tracks[tables.facts.ways[op]]
        return NEVER if track.platform else int(tables.ops["brief"][op])
    if not current.is_departure or tables.standing[op] == NEVER:
        return int(tables.standing[op])
    section = situation.section_entered(current)
    is_wrong_way = section.is_wrong_way(situation.station_of(current), str(tables.facts.ways[op]))
    return int(tables.standing[op]) + (section.wrong_way_extra if is_wrong_way else 0)
