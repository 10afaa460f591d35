"""Writes a situation into a copy of the graph's moves, with one function for each family of constraints."""

import numpy as np

from models.engine.problem import ABSENT, NEVER, NONE
from models.railway.map.journey import Move
from models.railway.rules.running import longest_to_next_move, slow_window
from models.railway.rules.separation import Spacing
from models.rescheduling.berthing import open_berths
from models.rescheduling.concessions import Deadlock, Wish
from models.rescheduling.constraints import Constraints
from models.rescheduling.expansion import expand
from models.rescheduling.failures import hold_trapped_trains, open_rescues
from models.rescheduling.formulation import Formulation
from models.rescheduling.locking import add_locks
from models.rescheduling.standing import limit_standing
from models.rescheduling.transfers import open_transfers


def formulate(tables: Constraints, change_penalty: int) -> Formulation | None:
    """None if the wishes leave a train no track or no road."""
    # These set earliest times, which the past then overrules.
    _count_changes(tables)
    _usual_running(tables)
    _holds(tables)
    _deadlocks(tables)
    _the_past(tables)
    # These leave alone what has happened.
    _early_trains(tables)
    _limits(tables)
    limit_standing(tables)
    add_locks(tables)
    _first_stands(tables)
    _links(tables)
    _order_on_the_line(tables)
    _restrictions(tables)
    _getting_clear(tables)
    hold_trapped_trains(tables)
    _closures(tables)
    _past_sidings(tables)

    berths = open_berths(tables)
    if berths is None:
        return None
    companions = [*berths, *open_transfers(tables), *open_rescues(tables)]
    expansion = expand(tables)
    return None if expansion is None else Formulation(tables, expansion, companions, change_penalty)


def _count_changes(tables: Constraints) -> None:
    usual = tables.usual
    if usual is None:
        tables.ops["usual"] = tables.ops["target"]
        return
    tables.ops["usual"] = usual.seconds
    tables.usual_ways = np.where(usual.ways == NONE, tables.usual_ways, usual.ways)


def _usual_running(tables: Constraints) -> None:
    """Crossings are chosen on what trains will do, and not on the best that they could."""
    for name, usual in tables.situation.usual.items():
        ops = tables.ops[tables.op(name, 0) : tables.op(name, len(usual.floors))]
        # A train that may run early leaves when it is sent.
        if not tables.graph.earliness[tables.op(name, 0)]:
            ops["earliest"] = np.maximum(ops["earliest"], usual.floors)
        ops["least"][:-1] = usual.pace
        ops["nominal"] = np.where(ops["nominal"] == NONE, NONE, np.maximum(ops["nominal"], ops["least"]))


def _holds(tables: Constraints) -> None:
    for name, holds in tables.situation.holds.items():
        for move, hold in holds.items():
            tables.not_before(tables.op(name, move), tables.situation.end_of(hold))


def _deadlocks(tables: Constraints) -> None:
    """The trains of a deadlock ignore each other, and stand until they are taken to be past each other."""
    for number, deadlock in enumerate(tables.concessions.deadlocks, 1):
        for name in deadlock.trains:
            last = _last_deadlocked_move(tables, name, deadlock)
            tables.ops["deadlock"][tables.op(name, 0) : tables.op(name, last + 1)] = number
            if deadlock.until is not None and tables.place_now(name) is not None:
                tables.not_before(tables.op(name, tables.past[name].passed), deadlock.until)


def _last_deadlocked_move(tables: Constraints, name: str, deadlock: Deadlock) -> int:
    """The last that takes a train to where another of its deadlock stands."""
    stations = tables.situation.journeys[name].stations
    if deadlock.throughout:
        return 2 * len(stations) - 1
    taken: set[str] = set()
    for place in map(tables.place_now, deadlock.trains):
        if isinstance(place, str):
            section = tables.situation.map.section[place]
            taken.update((section.from_, section.to))
        elif place is not None:
            station, _ = place
            taken.add(station)
    arrivals = (2 * call for call, station in enumerate(stations) if station in taken)
    return max([tables.past[name].passed, *arrivals])


def _the_past(tables: Constraints) -> None:
    """What has happened is fixed, and nothing else comes before now."""
    ops = tables.ops
    seconds = tables.facts.seconds
    fixed = seconds != ABSENT
    earliest = ops["earliest"]
    if tables.situation.now is not None:
        earliest = np.maximum(earliest, tables.situation.now)
    ops["fixed"] = fixed
    tables.usual_ways = np.where(fixed, tables.facts.ways, tables.usual_ways)
    ops["earliest"] = np.where(fixed, seconds, earliest)
    ops["latest"] = np.where(fixed, seconds, NEVER)


def _early_trains(tables: Constraints) -> None:
    """A train that is ahead of its timetable runs on at its usual pace, as far as a station where it can wait."""
    situation = tables.situation
    nominal = tables.ops["nominal"]
    target = tables.ops["target"]
    for name in situation.reports.keys() | situation.holds.keys():
        run = tables.past[name]
        if not run.passed:
            continue
        op = tables.op(name, run.passed - 1)
        last = tables.op(name, len(situation.journeys[name].least))
        time = run.times[-1]
        while op < last and nominal[op] != NONE:
            time += nominal[op]
            op += 1
            target[op] = min(target[op], time)


def _limits(tables: Constraints) -> None:
    """Longest runs and dwells, and trains that must not wait."""
    ops = tables.ops
    for name, journey in tables.situation.journeys.items():
        if not journey.has_limits:
            continue
        for move in range(max(0, tables.past[name].passed - 1), len(journey.least)):
            limit = longest_to_next_move(tables.situation, Move(name, move))
            if limit is None or tables.concessions.waives(Wish.of_move("limit", name, move + 1)):
                continue
            op = tables.op(name, move)
            ops["most"][op] = limit
            ops["least"][op] = min(ops["least"][op], limit)


def _first_stands(tables: Constraints) -> None:
    """A train that cannot leave yet stays off the line, unless coming late to its first station has a cost."""
    ops = tables.ops
    first = tables.graph.move_starts[:-1]
    is_free = ops["cost_start"][first] == ops["cost_end"][first]
    first = first[is_free & ~ops["fixed"][first]]
    ops["most"][first] = np.minimum(ops["most"][first], ops["nominal"][first])
    ops["earliest"][first] = np.maximum(ops["earliest"][first], ops["earliest"][first + 1] - ops["most"][first])


def _links(tables: Constraints) -> None:
    """Turnarounds, and the connections that have no price. With a longest wait, the feeder must come in time."""
    ops = tables.ops
    for link in tables.situation.links:
        if link.price is not None or tables.is_fact(link.after) or tables.concessions.waives(Wish.of_link(link)):
            continue
        arrival = tables.op(*link.before)
        departure = tables.op(*link.after)
        tables.lag(arrival, departure, link.seconds)
        if link.max_wait is not None:
            last_departure = max(ops["target"][departure] + link.max_wait, ops["earliest"][departure])
            tables.not_after(arrival, last_departure - link.seconds)


def _order_on_the_line(tables: Constraints) -> None:
    """The engine lets facts overlap. Trains that entered a section the same way still leave it in that order."""
    for name, run in tables.past.items():
        op = tables.op(name, run.passed - 1)
        if isinstance(tables.place_now(name), str) and tables.ops["deadlock"][op] == 0:
            _keep_behind_those_in_front(tables, Move(name, run.passed - 1), entered=run.times[-1])


def _keep_behind_those_in_front(tables: Constraints, entry: Move, entered: int) -> None:
    graph = tables.graph
    situation = tables.situation
    ops = tables.ops
    op = tables.op(*entry)
    separation = graph.rules.section(situation.station_of(entry), situation.station_of(entry.plus(1))).same_side
    assert separation is not None
    gap = separation.seconds
    entries = graph.entries_into(situation.section_entered(entry).id)
    on_its_road = entries[tables.facts.ways[entries] == tables.facts.ways[op]]
    same_way = on_its_road[graph.is_forward[on_its_road] == graph.is_forward[op]]
    others = same_way[ops["train"][same_way] != ops["train"][op]]
    their_entries = ops["earliest"][others]
    in_front = others[(their_entries < entered) | ((their_entries == entered) & (others < op))]

    exits = in_front + 1
    matters = ~ops["fixed"][exits]
    if separation.spacing is Spacing.FOLLOWING:
        # The headway counts at the exit too, unless that train has long come out.
        matters |= ops["earliest"][exits] + gap >= entered
    for their_exit in exits[matters].tolist():
        tables.lag(their_exit, op + 1, gap)


def _restrictions(tables: Constraints) -> None:
    situation = tables.situation
    for section in dict.fromkeys(span.place for span in situation.restrictions):
        first = len(tables.slows)
        tables.slows += [slow_window(situation, span) for span in situation.restrictions if span.place == section]
        slowed = tables.graph.entries_into(str(section))
        tables.ops["slow_start"][slowed] = first
        tables.ops["slow_end"][slowed] = len(tables.slows)


def _getting_clear(tables: Constraints) -> None:
    """A train that entered a place knowing that it would close should be out in time."""
    situation = tables.situation
    if not situation.closures:
        return
    for name, run in tables.past.items():
        place = tables.place_now(name)
        entry = run.passed - 1
        for span in situation.closures:
            is_there = span.place == place and situation.is_closed_to(span, Move(name, entry), run)
            was_warned = is_there and situation.binds_from(span) <= run.times[entry] < span.start
            if was_warned and not tables.concessions.waives(Wish.of_move("closure", name, entry)):
                tables.not_after(tables.op(name, entry + 1), span.start)


def _closures(tables: Constraints) -> None:
    for span in tables.situation.closures:
        until = tables.situation.end_of(span)
        tables.closures += [(resource, span.start, until) for resource in tables.graph.resources_of(span)]


def _past_sidings(tables: Constraints) -> None:
    sidings = tables.usual.sidings if tables.usual else {}
    for berth in tables.situation.berths:
        name = berth.stands[0].train
        if name in sidings and berth.has_siding and all(map(tables.is_fact, berth.stands)):
            tables.past_sidings[name] = sidings[name]
