"""Closes each track of each double section in turn: `python -m benchmarks.one_track [MAP]`.

The closure is announced as it begins. The baseline closes the whole section instead, which is all that could be said
of it without single-line working.
"""

import argparse
import statistics
from collections.abc import Iterator
from typing import NamedTuple

import meetpass
from benchmarks.machine import describe, print_table
from models.engine.warm_up import warm_up
from models.railway.events import Closure
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.settings import EngineSettings
from simulator.bundled import find_map


class _Figures(NamedTuple):
    """All but the count are in minutes. Delays are at each train's end."""

    total_delay: float
    worst_delay: float
    longest_stand: float
    wrong_way_trains: float
    total_delay_if_all_closed: float


def _answer(running_map: RunningMap, first: Plan, closure: Closure, budget: float) -> Outcome:
    dispatcher = Dispatcher(running_map, EngineSettings())
    dispatcher.restore([], first)
    dispatcher.accept(closure)
    current = dispatcher.repair(dispatcher.ledger.latest)
    if not current.is_unbeatable:
        current.search(budget)
    return current.final()


def _longest_stand(outcome: Outcome) -> int:
    """The most that a passenger train takes through a section beyond its running time."""
    running_map = outcome.situation.map
    longest = 0
    for name, journey in outcome.situation.journeys.items():
        if not running_map.has_passengers(journey):
            continue
        run = outcome.runs[name]
        for call in range(journey.last_call):
            entry = 2 * call + 1
            lost = run.times[entry + 1] - run.times[entry] - journey.least[entry]
            if _is_wrong_way(outcome, name, call):
                lost -= running_map.between[journey.stations[call], journey.stations[call + 1]].wrong_way_extra
            longest = max(longest, lost)
    return longest


def _is_wrong_way(outcome: Outcome, name: str, call: int) -> bool:
    road = outcome.runs[name].roads.get(call)
    origin, destination = outcome.situation.journeys[name].stations[call : call + 2]
    return road is not None and outcome.situation.map.between[origin, destination].is_wrong_way(origin, road)


def _figures(one_closed: Outcome, all_closed: Outcome) -> _Figures:
    delays = [one_closed.delay(name) for name in one_closed.runs]
    runs = one_closed.runs.items()
    return _Figures(
        total_delay=sum(delays) / 60,
        worst_delay=max(delays) / 60,
        longest_stand=_longest_stand(one_closed) / 60,
        wrong_way_trains=sum(any(_is_wrong_way(one_closed, name, call) for call in run.roads) for name, run in runs),
        total_delay_if_all_closed=sum(map(all_closed.delay, all_closed.runs)) / 60,
    )


def _row(label: str, figures: _Figures) -> list[str]:
    return [label, *(f"{figure:.1f}".removesuffix(".0") for figure in figures)]


def _rows(running_map: RunningMap, options: argparse.Namespace) -> Iterator[list[str]]:
    first = meetpass.solve(running_map, time_limit=2 * options.budget)
    cases = []
    for section in [own for own in running_map.sections if own.tracks == 2][: options.sections]:
        whole = Closure(id="closure", time=options.start, section=section.id, until=options.until)
        all_closed = _answer(running_map, first, whole, options.budget)
        for road in section.roads:
            one_closed = _answer(running_map, first, whole.model_copy(update={"track": road}), options.budget)
            cases.append(_figures(one_closed, all_closed))
            yield _row(f"{section.id}, track {road}", cases[-1])
    if cases:
        yield _row("Mean", _Figures(*map(statistics.fmean, zip(*cases, strict=True))))
        yield _row("Worst", _Figures(*map(max, zip(*cases, strict=True))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", default="commuter", help="a map, or the name of a bundled one")
    parser.add_argument("--from", dest="start", default="07:00", help="when the track is closed")
    parser.add_argument("--until", default="10:00", help="when it opens again")
    parser.add_argument("--budget", type=float, default=2, help="search time after each closure")
    parser.add_argument("--sections", type=int, help="only the first so many")
    options = parser.parse_args()
    running_map = meetpass.load_map(find_map(options.map))
    if all(section.tracks != 2 for section in running_map.sections):
        parser.error(f"{options.map} has no double section")
    warm_up()
    print(f"{describe()}; {running_map.line}, {options.start} to {options.until}; budget {options.budget} s")
    headings = "Closed|Total delay min|Worst delay min|Longest stand min|Trains wrong way|Total, both closed"
    print_table(headings, _rows(running_map, options))


if __name__ == "__main__":
    main()
