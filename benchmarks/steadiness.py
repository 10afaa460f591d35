"""What steady advice costs, in closed loop on the real lines: `python -m benchmarks.steadiness`.

The baseline is the same dispatcher with `steadiness = 0`, from the same first plan.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import meetpass
from benchmarks.machine import describe, print_table, real_days
from models.engine.warm_up import warm_up
from models.railway.events import Event
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings


class _Figures(NamedTuple):
    """The cost at the end of the day, and the changes of order and track on the way."""

    cost: int
    changes: int


def _day(
    running_map: meetpass.RunningMap, first: Plan, events: list[Event], steadiness: float, budget: float
) -> _Figures:
    dispatcher = Dispatcher(running_map, EngineSettings(steadiness=steadiness))
    dispatcher.restore([], first)
    changes = 0
    cost = first.cost
    for event in events:
        dispatcher.accept(event)
        current = dispatcher.repair(dispatcher.ledger.latest)
        if not current.is_unbeatable:
            current.search(budget)
        outcome = current.final()
        dispatcher.published = outcome
        if outcome.stats:
            changes += outcome.stats.changes
        cost = outcome.cost
    return _Figures(round(cost), changes)


def _total(days: list[_Figures]) -> _Figures:
    return _Figures(sum(day.cost for day in days), sum(day.changes for day in days))


def _rows(budget: float) -> Iterator[list[object]]:
    eager_days = []
    steady_days = []
    for name, map_file, log in real_days():
        running_map = meetpass.load_map(map_file)
        events = meetpass.load_events(log, running_map)
        first = meetpass.solve(running_map, time_limit=2 * budget)
        eager_days.append(_day(running_map, first, events, 0, budget))
        steady_days.append(_day(running_map, first, events, 1, budget))
        yield [name, *eager_days[-1], *steady_days[-1], ""]
    eager = _total(eager_days)
    steady = _total(steady_days)
    yield ["All", *eager, *steady, f"{steady.cost / eager.cost - 1:+.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=float, default=0.5, help="search time after each event")
    budget = parser.parse_args().budget
    warm_up()
    print(f"{describe()}; budget {budget} s")
    print_table("Case|Cost, any gain|Changes|Cost, steady|Changes|More cost", _rows(budget))


if __name__ == "__main__":
    main()
