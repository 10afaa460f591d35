"""What steady advice costs, in closed loop on the real lines: `python -m benchmarks.steadiness`.

The baseline is the same dispatcher with `steadiness = 0`, from the same first plan.
"""

import argparse
from collections.abc import Iterator

import meetpass
from benchmarks.machine import describe, print_table, real_days
from models.engine.warm_up import warm_up
from models.railway.events import Event
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings


def _day(
    running_map: meetpass.RunningMap, first: Plan, events: list[Event], steadiness: float, budget: float
) -> list[int]:
    """The cost at the end of the day, and the changes of order and track on the way."""
    dispatcher, changes = Dispatcher(running_map, EngineSettings(steadiness=steadiness)), 0
    dispatcher.restore([], first)
    cost = first.cost
    for event in events:
        dispatcher.accept(event)
        current = dispatcher.repair(dispatcher.ledger.latest)
        if not current.is_unbeatable:
            current.search(budget)
        dispatcher.published = outcome = current.final()
        changes += outcome.stats.changes if outcome.stats else 0
        cost = outcome.cost
    return [round(cost), changes]


def _rows(budget: float) -> Iterator[list[object]]:
    totals = [0, 0, 0, 0]
    for name, map_file, log in real_days():
        running_map = meetpass.load_map(map_file)
        events, first = meetpass.load_events(log, running_map), meetpass.solve(running_map, time_limit=2 * budget)
        figures = [*_day(running_map, first, events, 0, budget), *_day(running_map, first, events, 1, budget)]
        totals = [total + figure for total, figure in zip(totals, figures, strict=True)]
        yield [name, *figures, ""]
    yield ["All", *totals, f"{totals[2] / totals[0] - 1:+.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=float, default=0.5, help="search time after each event")
    budget = parser.parse_args().budget
    warm_up()
    print(f"{describe()}; budget {budget} s")
    print_table("Case|Cost, any gain|Changes|Cost, steady|Changes|More cost", _rows(budget))


if __name__ == "__main__":
    main()
