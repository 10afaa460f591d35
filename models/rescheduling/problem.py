"""Writes a situation into a copy of the graph's problem."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.engine.problem import ABSENT, FOLLOW, LAG, NEVER, NONE, SLOW, Problem, Solution, joined
from models.railway.constraints import Lock, Place
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions, Deadlock, Wish
from models.rescheduling.graph import AlternativeGraph


def build_problem(
    graph: AlternativeGraph,
    situation: Situation,
    past: Runs,
    facts: Solution,
    usual: Solution | None,
    concessions: Concessions,
    change_penalty: int,
) -> Problem:
    """Changes are counted against `usual`, or against the timetable if there is none."""
    bounds = _Bounds(graph, situation, past, concessions)
    bounds.usual_plan(usual)
    bounds.usual_running()
    bounds.holds()
    bounds.deadlocks()
    bounds.the_past(facts)
    bounds.early_trains()
    bounds.limits()
    bounds.locks()
    bounds.entries()
    bounds.links()
    bounds.order_on_the_line()
    bounds.restrictions()
    bounds.getting_clear()
    problem = replace(
        graph.problem,
        operations=bounds.ops,
        slows=np.array(bounds.slows, SLOW),
        lags=np.array(bounds.lags, LAG),
        change_penalty=round(change_penalty * graph.unit),
    )
    closed = [(r, s.start, situation.end_of(s)) for s in situation.closures for r in graph.resources_of(s.place)]
    return problem.with_closures(closed)


class _Bounds:
    def __init__(self, graph: AlternativeGraph, situation: Situation, past: Runs, concessions: Concessions) -> None:
        self.graph, self.situation, self.past, self.concessions = graph, situation, past, concessions
        self.ops = joined(graph.problem.operations)
        self.slows: list[tuple[int, int, int]] = []
        self.lags: list[tuple[int, int, int]] = []

    def usual_plan(self, guide: Solution | None) -> None:
        if guide is None:
            self.ops["usual"] = self.ops["target"]
            return
        self.ops["usual"] = np.where(guide.ticks == ABSENT, ABSENT, guide.seconds)
        self.ops["usual_pick"] = np.where(guide.picks == NONE, self.ops["usual_pick"], guide.picks)

    def usual_running(self) -> None:
        """Crossings are chosen on what trains will do, and not on the best that they could."""
        for name, usual in self.situation.usual.items():
            ops = self.ops[self._op(name, 0) : self._op(name, len(usual.floors))]
            ops["earliest"] = np.maximum(ops["earliest"], usual.floors)
            ops["least"][:-1] = usual.pace
            ops["nominal"] = np.where(ops["nominal"] == NONE, NONE, np.maximum(ops["nominal"], ops["least"]))

    def early_trains(self) -> None:
        """A train that is ahead of its timetable runs on at its usual pace, as far as a station where it can wait."""
        for name in self.situation.reports.keys() | self.situation.holds.keys():
            run, end = self.past[name], self._op(name, len(self.situation.journeys[name].least))
            if not run.passed:
                continue
            op, time = self._op(name, run.passed - 1), run.times[-1]
            while op < end and self.ops["nominal"][op] != NONE:
                time += self.ops["nominal"][op]
                op += 1
                self.ops["target"][op] = min(self.ops["target"][op], time)

    def holds(self) -> None:
        for name, holds in self.situation.holds.items():
            for move, hold in holds.items():
                self._not_before(self._op(name, move), self.situation.end_of(hold))

    def deadlocks(self) -> None:
        for number, deadlock in enumerate(self.concessions.deadlocks, 1):
            for name in deadlock.trains:
                self.ops["deadlock"][self._op(name, 0) : self._op(name, self._last_deadlocked(name, deadlock) + 1)] = (
                    number
                )
                if deadlock.until is not None and self._where(name) is not None:
                    self._not_before(self._op(name, self.past[name].passed), deadlock.until)

    def the_past(self, facts: Solution) -> None:
        ops, seconds = self.ops, facts.seconds
        ops["usual_pick"] = np.where(facts.picks == NONE, ops["usual_pick"], facts.picks)
        ops["fixed"] = fixed = facts.ticks != ABSENT
        earliest = ops["earliest"] if self.situation.now is None else np.maximum(ops["earliest"], self.situation.now)
        ops["earliest"], ops["latest"] = np.where(fixed, seconds, earliest), np.where(fixed, seconds, NEVER)

    def limits(self) -> None:
        for name, journey in self.situation.journeys.items():
            for move in range(max(0, self.past[name].passed - 1), len(journey.least) if journey.has_limits else 0):
                limit = self.situation.longest(name, move)
                if limit is not None and not self.concessions.waives(Wish.of_move("limit", name, move + 1)):
                    op = self._op(name, move)
                    self.ops["most"][op] = limit
                    self.ops["least"][op] = min(self.ops["least"][op], limit)

    def locks(self) -> None:
        for lock in self.situation.locks:
            op = self._op(*lock.move)
            if self.concessions.waives(Wish.of_lock(lock)):
                continue
            if self.ops["fixed"][op]:
                self._keep_other_side(lock)
                continue
            if lock.after:
                side = self._better_side(lock)
                self._keep_behind(self._op(*side.after or lock.after), self._op(*side.move))
            elif lock.avoids:
                self._drop_last_choice(op)
            elif lock.track:
                # The graph lists a locked track first.
                self.ops["usual_pick"][op] = self.ops["choice_start"][op]
                self.ops["choice_end"][op] = self.ops["choice_start"][op] + 1
            else:
                self._not_before(op, lock.at)
                self._not_after(op, lock.at)

    def entries(self) -> None:
        """A train that cannot leave yet stays off the line, unless coming late to its first station has a cost."""
        ops, first = self.ops, self.graph.problem.train_starts[:-1]
        first = first[~ops["fixed"][first] & (ops["cost_start"][first] == ops["cost_end"][first])]
        ops["most"][first] = np.minimum(ops["most"][first], ops["nominal"][first])
        ops["earliest"][first] = np.maximum(ops["earliest"][first], ops["earliest"][first + 1] - ops["most"][first])

    def links(self) -> None:
        for link in self.situation.links:
            before, after = self._op(*link.before), self._op(*link.after)
            if self.ops["fixed"][after] or self.concessions.waives(Wish.of_link(link)):
                continue
            self.lags.append((before, after, link.seconds))
            if link.max_wait is not None:
                last_departure = max(self.ops["target"][after] + link.max_wait, self.ops["earliest"][after])
                self._not_after(before, last_departure - link.seconds)

    def order_on_the_line(self) -> None:
        """The engine lets facts overlap. Trains that entered a section the same way still leave it in that order."""
        problem, ops = self.graph.problem, self.ops
        for name, run in self.past.items():
            if not isinstance(self._where(name), str):
                continue
            op = self._op(name, run.passed - 1)
            use = problem.uses[ops["use_start"][op]]
            uses = self.graph.uses_of(use["resource"])
            others = uses["op"][uses["side"] == use["side"]]
            others = others[ops["fixed"][others] & (ops["train"][others] != ops["train"][op])]
            following = problem.resources["same_rule"][use["resource"]] == FOLLOW
            entered = ops["earliest"][others]
            ahead = others[(entered < run.times[-1]) | ((entered == run.times[-1]) & (others < op))]
            # One that has long come out no longer matters.
            recently_out = following & (ops["earliest"][ahead + 1] + use["same_gap"] >= run.times[-1])
            if ops["deadlock"][op] == 0:
                in_the_way = ahead[~ops["fixed"][ahead + 1] | recently_out].tolist()
                self.lags += [(other + 1, op + 1, int(use["same_gap"])) for other in in_the_way]

    def restrictions(self) -> None:
        situation = self.situation
        for section in {span.place: None for span in situation.restrictions}:
            first = len(self.slows)
            self.slows += [
                (max(span.start, situation.binds_from(span)), situation.end_of(span), span.run)
                for span in situation.restrictions
                if span.place == section
            ]
            for resource in self.graph.resources_of(section):
                slowed = self.graph.uses_of(resource)["op"]
                self.ops["slow_start"][slowed], self.ops["slow_end"][slowed] = first, len(self.slows)

    def getting_clear(self) -> None:
        """A train that entered a place knowing that it would close should be out in time."""
        for name, run in self.past.items() if self.situation.closures else ():
            place, move = self._where(name), run.passed - 1
            for span in self.situation.closures:
                warned = span.place == place and self.situation.binds_from(span) <= run.times[move] < span.start
                if warned and not self.concessions.waives(Wish.of_move("closure", name, move)):
                    self._not_after(self._op(name, move + 1), span.start)

    def _keep_other_side(self, lock: Lock) -> None:
        """Once the second train of a lock has gone first, only its alternative can still be kept."""
        other = lock.otherwise
        if other is None or other.after is None or lock.after is None:
            return
        first, second = self.ops[[self._op(*lock.after), self._op(*lock.move)]]
        is_kept = first["fixed"] and first["earliest"] < second["earliest"]
        if not is_kept and not self.ops["fixed"][self._op(*other.move)]:
            self._keep_behind(self._op(*other.after), self._op(*other.move))

    def _better_side(self, lock: Lock) -> Lock:
        """Of a lock and its alternative, the one that holds a train up less. The first is the timetable's side."""
        other = lock.otherwise
        if other is None or self.ops["fixed"][self._op(*other.move)]:
            return lock
        return other if 2 * self._wait_for(other) < self._wait_for(lock) else lock

    def _wait_for(self, lock: Lock) -> int:
        """How long an order lock between opposing trains holds the second, if both run freely up to there."""
        first, entry = lock.after or lock.move
        return max(0, self._unhindered(first, entry + 1) - self._unhindered(*lock.move))

    def _unhindered(self, name: str, move: int) -> int:
        ops = self.ops[self._op(name, 0) : self._op(name, move + 1)]
        time = int(ops["earliest"][0])
        for before, op in pairwise(ops):
            time = int(op["earliest"] if op["fixed"] else max(op["earliest"], time + before["least"]))
        return time

    def _drop_last_choice(self, op: int) -> None:
        ops = self.ops
        if ops["choice_end"][op] - ops["choice_start"][op] > 1:
            ops["choice_end"][op] -= 1
        else:
            # No track is left, so there is no plan until the wish is given up.
            self._not_after(op, ops["earliest"][op] - 1)
        if ops["usual_pick"][op] >= ops["choice_end"][op]:
            ops["usual_pick"][op] = NONE

    def _keep_behind(self, first: int, second: int) -> None:
        problem = self.graph.problem
        one, other = problem.uses[self.ops["use_start"][[first, second]]]
        self.lags.append((first, second, 1))
        if one["side"] != other["side"] or problem.resources["same_rule"][one["resource"]] != FOLLOW:
            # The rules imply this, but knowing it spares the search a dead end.
            self.lags.append((first + 1, second, 0))

    def _op(self, train: str, move: int) -> int:
        return self.graph.first_op[train] + move

    def _where(self, name: str) -> Place | None:
        run = self.past[name]
        return self.situation.place(name, run.passed - 1, run.tracks) if run.passed else None

    def _not_before(self, op: int, time: int) -> None:
        self.ops["earliest"][op] = max(self.ops["earliest"][op], time)

    def _not_after(self, op: int, time: int) -> None:
        self.ops["latest"][op] = min(self.ops["latest"][op], time)

    def _last_deadlocked(self, name: str, deadlock: Deadlock) -> int:
        """The last move that takes a train to where another of its deadlock stands."""
        stations = self.situation.journeys[name].stations
        if deadlock.throughout:
            return 2 * len(stations) - 1
        places = [self._where(other) for other in deadlock.trains]
        sections = [self.situation.map.section[place] for place in places if isinstance(place, str)]
        taken = {place[0] for place in places if isinstance(place, tuple)}
        taken |= {end for section in sections for end in (section.from_, section.to)}
        return max([self.past[name].passed, *(2 * call for call, station in enumerate(stations) if station in taken)])
