"""The five planners, at the sizes of their papers: `python -m benchmarks.planning [SYSTEM ...]`."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import meetpass
from benchmarks import requests
from benchmarks.machine import data_folder, describe, print_table
from meetpass import PlanningResult
from models.formats.jobshop import read_jobshop
from models.planning.warm_up import warm_up
from models.railway.map.clock import clock_text

Rows = Iterator[Sequence[object]]

EXAMPLES = Path(__file__).parents[1] / "examples"
NO_WAIT = ["J1", "J3", "J9"]
# Trains each way, stations, of them halts, and the frequency: Table 3 of Salido et al.
PERIODIC_SIZES = [
    *((trains, 40, 17, 90) for trains in (5, 10, 15, 20, 50, 75)),
    *((10, stations, 0, 90) for stations in (10, 20, 30, 40, 60)),
    *((20, 40, 17, frequency) for frequency in (140, 120, 100, 75, 60)),
]


def _outcome(result: PlanningResult) -> str:
    if result.objective is None:
        return f"{'infeasible' if result.status == 'infeasible' else 'no plan'}, {result.seconds:.1f} s"
    proof = "proved" if result.status == "optimal" else f"bound {result.bound}"
    return f"{result.objective}, {proof}, {result.seconds:.1f} s"


def _time(result: PlanningResult, reference: PlanningResult) -> str:
    """A proof that disagrees with another is a fault, and ends the benchmark."""
    if result.status not in ("optimal", "infeasible"):
        return _outcome(result)
    if reference.status in ("optimal", "infeasible") and result.objective != reference.objective:
        raise SystemExit(f"{result.method} proves {result.objective}, and {reference.method} {reference.objective}")
    return f"{result.seconds:.1f} s"


def periodic(_: float) -> None:
    def rows() -> Rows:
        for size in PERIODIC_SIZES:
            request = requests.periodic_line(*size, seed=1)
            auto, corridor = meetpass.plan_periodic(request), meetpass.plan_periodic(request, method="filter-2")
            others = [meetpass.plan_periodic(request, method="complete"), corridor]
            others += [meetpass.plan_periodic(request, solver="highs"), meetpass.plan_periodic(request, solver="scip")]
            journey = clock_text(auto.details["mean_journey_time"]) if auto.map else ""
            binaries = " / ".join(str(count) for count in corridor.details["binaries"].values())
            yield (*size, journey, auto.status, binaries, *(_time(result, auto) for result in (auto, *others)))

    print_table(
        "trains|stations|halts|frequency|mean journey|status|binaries|auto|complete|filter 2|HiGHS|SCIP", rows()
    )


def profit(baseline_seconds: float) -> None:
    folder = data_folder() / "iran/S,48,TN,30"

    def small() -> Rows:
        for row in range(6, 22):
            auto = meetpass.plan_profit(folder, row=row)
            either_or = meetpass.plan_profit(folder, row=row, method="either-or")
            yield row, _outcome(auto), _time(either_or, auto), " / ".join(map(str, auto.details["binaries"].values()))

    def coarse() -> Rows:
        """The paper's MIPs, on the rows with the fewest trains."""
        for row in range(6, 11):
            plan = partial(meetpass.plan_profit, folder, row=row, step=5, time_limit=baseline_seconds / 15)
            auto = plan()
            others = (plan(method="either-or"), plan(method="basic"), plan(method="extended"))
            yield row, _outcome(auto), *(_time(other, auto) for other in others)

    def large() -> Rows:
        for row in range(16, 21):
            result = meetpass.plan_profit(data_folder() / "iran/S,53,TN,40", row=row, window=120, time_limit=60)
            yield row, _outcome(result), f"{result.gap or 0:.4%}"

    print_table("row|sweep|either-or|binaries", small())
    print_table("row, 5-minute steps|sweep|either-or|basic|extended", coarse())
    print_table("row, 53 stations|sweep|gap", large())


def freight(_: float) -> None:
    def rows() -> Rows:
        for heading, returning in ((60, 20), (60, 80), (120, 80)):
            result = meetpass.plan_freight(requests.freight_corridor(heading, returning, 0, seed=1))
            yield f"{heading} + {returning}", 0, "travel", _outcome(result), f"{result.gap or 0:.2%}", ""
        for objective in ("departure", "arrival"):
            result = meetpass.plan_freight(requests.freight_corridor(120, 80, 0, seed=1) | {"objective": objective})
            yield "120 + 80", 0, objective, _outcome(result), f"{result.gap or 0:.2%}", ""
        for heading, returning, freights in ((6, 4, 15), (120, 80, 200)):
            for together in (False, True):
                result = meetpass.plan_freight(
                    requests.freight_corridor(heading, returning, freights, 1), together=together
                )
                total = round(result.details["schedule"] + result.details["allocation"]["objective"], 2)
                yield (
                    f"{heading} + {returning}",
                    freights,
                    result.method,
                    _outcome(result),
                    f"{result.gap or 0:.2%}",
                    total,
                )

    print_table("trains|freights|how|result|gap|schedule and allocation", rows())


def jobshop(baseline_seconds: float) -> None:
    table = read_jobshop(data_folder() / "jobshop/lange-werner-10x11.csv")

    def small() -> Rows:
        for name, rule in (("swaps", {"allow_swap": True}), ("no swaps", {}), ("no rotations", {"no_rotation": True})):
            results = [meetpass.plan_jobshop(table | rule, no_wait=trains, time_limit=5) for trains in ([], NO_WAIT)]
            yield f"Table 1, {name}", *map(_outcome, results)
        for number in range(1, 6):
            path = data_folder() / f"jobshop/la0{number}"
            yield path.name, _outcome(meetpass.plan_jobshop(path, allow_swap=True, time_limit=30)), ""

    def large() -> Rows:
        for count in (15, 20):
            request = requests.repeated_trains(table, count) | {"no_wait": NO_WAIT, "allow_swap": True}
            ours = meetpass.plan_jobshop(request, time_limit=30)
            paper = meetpass.plan_jobshop(request, method="mip", time_limit=baseline_seconds)
            yield (
                count,
                _outcome(ours),
                _outcome(paper),
                _outcome(meetpass.plan_jobshop(request, allow_swap=False, time_limit=30)),
            )

    print_table("instance|result|with J1, J3 and J9 no-wait", small())
    print_table("trains|auto, with swaps|the paper's MIP on HiGHS|auto, no swaps", large())


def cyclic(_: float) -> None:
    results = [
        meetpass.plan_cyclic(EXAMPLES / "cyclic.yaml", order="fixed", time_limit=5),
        meetpass.plan_cyclic(EXAMPLES / "cyclic.yaml", order="free", time_limit=5),
    ]
    print_table("order|minutes|trains a day", [(own.method, _outcome(own), own.details["trains"]) for own in results])


SYSTEMS: dict[str, Callable[[float], None]] = {
    run.__name__: run for run in (periodic, profit, freight, jobshop, cyclic)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", metavar="SYSTEM", help=", ".join(SYSTEMS))
    parser.add_argument("--baseline-seconds", type=float, default=300, help="for the job shop's MIP; profit's get 1/15")
    options = parser.parse_args()
    if unknown := set(options.systems) - SYSTEMS.keys():
        parser.error(f"there is no system {unknown.pop()}")
    warm_up()
    print(describe())
    for name in options.systems or SYSTEMS:
        SYSTEMS[name](options.baseline_seconds)


if __name__ == "__main__":
    main()
