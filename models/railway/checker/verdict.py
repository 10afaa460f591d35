"""Checks a whole plan document, whoever made it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from models.errors import InputError
from models.railway.checker import Violation, check_runs, cost_of, prices_of
from models.railway.checker.past import has_happened
from models.railway.events import Event
from models.railway.map.clock import STAMP_TOLERANCE
from models.railway.map.journey import Move, Runs, time_of
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import RULES, Plan, PlannedTrain
from models.railway.state.last_plan import LastPlan
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation


@dataclass(frozen=True)
class Verdict:
    """The checker's judgement of a plan. It is `valid` if no rule is `broken`.

    `cost` is what the plan really costs, or None if its trains or their stations are not those of the map.
    `excused` has the rules that reports broke, and the wishes that the plan says it gives up.
    """

    cost: float | None
    broken: list[Violation]
    excused: list[Violation] = field(default_factory=list)

    @property
    def valid(self) -> bool:
        return not self.broken


def check_plan(running_map: RunningMap, plan: Plan, events: Sequence[Event], estimate: int) -> Verdict:
    """A plan with `now` is judged on the events that it had applied; one without, on all of them in hindsight."""
    ledger = Ledger(running_map, events)
    if plan.now is not None:
        if plan.applied > len(ledger):
            raise InputError(f"the plan reflects {plan.applied} events, but {len(ledger)} were given")
        without_repeats = list({event.id: event for event in events}.values())
        ledger = Ledger(running_map, without_repeats[: plan.applied])
    return judge(ledger.situation_of(plan, estimate=estimate, hindsight=plan.now is None), plan)


def judge(situation: Situation, plan: Plan) -> Verdict:
    if wrong_routes := list(_check_routes(situation, plan)):
        return Verdict(None, wrong_routes)
    runs = LastPlan.of(plan, situation.map.day).runs
    cost = cost_of(situation, runs)
    stamps = _stamps_by_station(situation)
    verdict = Verdict(cost, [])
    for violation in check_runs(situation, runs):
        excused = (
            _is_reported(situation, runs, violation)
            or _made_way_for_a_report(situation, runs, violation, stamps)
            or _is_given_up(plan, violation)
            or (violation.rule == "standing" and plan.rules < RULES)
        )
        (verdict.excused if excused else verdict.broken).append(violation)
    if not math.isclose(cost, plan.cost, rel_tol=1e-12, abs_tol=1e-6):
        verdict.broken.append(Violation("cost", (), "", None, f"the plan states {plan.cost}, but costs {cost}"))
    prices = prices_of(situation, runs)
    if not math.isclose(prices, plan.prices, rel_tol=1e-12, abs_tol=1e-6):
        verdict.broken.append(Violation("cost", (), "", None, f"the plan states prices of {plan.prices}, not {prices}"))
    return verdict


def _check_routes(situation: Situation, plan: Plan) -> Iterator[Violation]:
    seen = set()
    for train in plan.trains:
        journey = situation.journeys.get(train.id)
        if journey is None or train.id in seen:
            detail = "it is in the plan twice" if journey else "it is not in the map, is cancelled, or has no stock"
            yield Violation("route", (train.id,), "", None, detail)
        elif [call.station for call in train.calls] != journey.stations:
            yield Violation("route", (train.id,), "", None, f"its calls should be {', '.join(journey.stations)}")
        elif train.via and tuple(train.via) != journey.via:
            yield Violation("route", (train.id,), "", None, f"it does not go via {', '.join(train.via)}, as it says")
        else:
            yield from _unknown_roads(situation, train)
        seen.add(train.id)
    for name in situation.journeys:
        if name not in seen:
            yield Violation("route", (name,), "", None, "it is missing from the plan")


def _unknown_roads(situation: Situation, train: PlannedTrain) -> Iterator[Violation]:
    for before, call in pairwise(train.calls):
        section = situation.map.between[before.station, call.station]
        if call.section_track is not None and call.section_track not in section.roads:
            yield Violation("route", (train.id,), "", None, f"{section.id} has no track {call.section_track!r}")


def _is_reported(situation: Situation, runs: Runs, violation: Violation) -> bool:
    """Whether every move that decides it has happened, and a report has a part in it."""
    told = any(train in situation.reports or train in situation.holds for train in violation.trains)
    return told and violation.is_fact(lambda train, move: has_happened(situation, runs, Move(train, move)))


def _stamps_by_station(situation: Situation) -> dict[str, list[int]]:
    stamps = defaultdict(list)
    for name, reports in situation.reports.items():
        for move, report in reports.items():
            stamps[situation.station_of(Move(name, move))].append(report.at)
    return stamps


def _made_way_for_a_report(
    situation: Situation, runs: Runs, violation: Violation, stamps: dict[str, list[int]]
) -> bool:
    """Whether it is past, no more than an inexact stamp, and on the way to a meeting with a train reported there."""
    if violation.short_by is None or violation.short_by > STAMP_TOLERANCE:
        return False
    if not all(_could_be_past(situation, runs, move) for move in violation.moves):
        return False
    for name, first in violation.moves:
        stations = situation.journeys[name].stations
        for move, time in enumerate(runs[name].times[first:], first):
            if any(abs(time - stamp) <= STAMP_TOLERANCE for stamp in stamps.get(stations[move // 2], ())):
                return True
    return False


def _could_be_past(situation: Situation, runs: Runs, move: Move) -> bool:
    """Hindsight has no now. There it must be the very next move of a train that is known to have set out."""
    if situation.now is None:
        return 0 < move.number <= situation.last_known(move.train) + 1
    return time_of(move, runs) <= situation.now


def _is_given_up(plan: Plan, violation: Violation) -> bool:
    said = ("given_up", violation.rule, list(violation.trains), violation.place)
    return violation.is_wish and any((n.kind, n.rule, n.trains, n.place) == said for n in plan.notices)
