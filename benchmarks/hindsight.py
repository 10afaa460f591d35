"""The cost of each real day planned in hindsight, beside two baselines: `python -m benchmarks.hindsight`."""

import argparse
import sys
import time

import meetpass
from benchmarks.machine import describe, real_days
from models.dispatch.warm_up import warm_up
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    seconds = parser.parse_args().time_limit
    warm_up()
    print(f"{describe()}; limit {seconds:g} s\n")
    print(
        "| Case | Cost | Bound | Seconds | Keep the order | First come | Decisions | After filter 1 | After filter 2 |"
    )
    print("|---" + "|--:" * 8 + "|")
    for name, map_file, log in real_days():
        running_map = meetpass.load_map(map_file)
        events, began = meetpass.load_events(log, running_map), time.monotonic()
        plan = meetpass.solve(running_map, events, time_limit=seconds)
        taken = f"{time.monotonic() - began:.1f}"
        if plan.stats is None or not meetpass.check(running_map, plan, events).valid:
            sys.exit(f"{name}: the plan is not valid")
        dispatcher = Dispatcher(running_map, EngineSettings(), hindsight=True)
        dispatcher.published = dispatcher.timetable().first
        dispatcher.restore(events, None)
        first_come = dispatcher.repair(None).first_come_first_served().cost
        figures = [plan.cost, plan.bound, taken, plan.stats.keep_order_cost, first_come]
        print("|", " | ".join(map(str, [name, *figures, *plan.stats.decisions.model_dump().values()])), "|", flush=True)


if __name__ == "__main__":
    main()
