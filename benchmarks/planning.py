"""The planners of the five papers, at the papers' sizes: `python -m benchmarks.planning [SYSTEM ...]`."""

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
PROOFS = ("optimal", "infeasible")
# Trains each way, stations, of them halts, and the frequency: Table 3 of Salido et al.
PERIODIC_SIZES = [
    *((trains, 40, 17, 90) for trains in (5, 10, 15, 20, 50, 75)),
    *((10, stations, 0, 90) for stations in (10, 20, 30, 40, 60)),
    *((20, 40, 17, frequency) for frequency in (140, 120, 100, 75, 60)),
]


def _outcome(result: PlanningResult) -> str:
    words = {
        "optimal": f"{result.objective}, proved",
        "feasible": f"{result.objective}, bound {result.bound}",
        "infeasible": "infeasible",
        "unknown": "no plan",
    }
    return f"{words[result.status]}, {result.seconds:.1f} s"


def _time(result: PlanningResult, reference: PlanningResult) -> str:
    """A proof that disagrees with another is a fault, and ends the benchmark."""
    if result.status not in PROOFS:
        return _outcome(result)
    if reference.status in PROOFS and result.objective != reference.objective:
        raise SystemExit(f"{result.method} proves {result.objective}, and {reference.method} {reference.objective}")
    return f"{result.seconds:.1f} s"


def _gap(result: PlanningResult, decimals: int = 2) -> str:
    """Without a plan there is no gap, which is not a gap of nothing."""
    if result.gap is None:
        return ""
    return f"{result.gap:.{decimals}%}"


def _binaries(result: PlanningResult) -> str:
    return " / ".join(map(str, result.details["binaries"].values()))


def periodic(_: float) -> None:
    def rows() -> Rows:
        for size in PERIODIC_SIZES:
            plan = partial(meetpass.plan_periodic, requests.periodic_line(*size, seed=1))
            auto = plan()
            corridor = plan(method="filter-2")
            results = [auto, plan(method="complete"), corridor, plan(solver="highs"), plan(solver="scip")]
            journey = clock_text(auto.details["mean_journey_time"]) if auto.map else ""
            times = [_time(result, auto) for result in results]
            yield (*size, journey, auto.status, _binaries(corridor), *times)

    print_table(
        "trains|stations|halts|frequency|mean journey|status|binaries|auto|complete|filter 2|HiGHS|SCIP", rows()
    )


def profit(baseline_seconds: float) -> None:
    folder = data_folder() / "iran/S,48,TN,30"

    def small() -> Rows:
        """Instances 1 to 16 of the paper's 31."""
        for row in range(6, 22):
            auto = meetpass.plan_profit(folder, row=row)
            either_or = meetpass.plan_profit(folder, row=row, method="either-or")
            yield row, _outcome(auto), _time(either_or, auto), _binaries(auto)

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
            yield row, _outcome(result), _gap(result, decimals=4)

    print_table("row|sweep|either-or|binaries", small())
    print_table("row, 5-minute steps|sweep|either-or|basic|extended", coarse())
    print_table("row, 53 stations|sweep|gap", large())


def freight(_: float) -> None:
    def row(heading: int, returning: int, freights: int, how: str, result: PlanningResult) -> Sequence[object]:
        days = f"{(heading + returning) * requests.HOURS_APART / 24:g}"
        total: float | str = ""
        if "allocation" in result.details:
            total = round(result.details["schedule"] + result.details["allocation"]["objective"], 2)
        return f"{heading} + {returning}", days, freights, how, _outcome(result), _gap(result), total

    def rows() -> Rows:
        for heading, returning, objective in (
            (60, 20, "travel"),
            (60, 80, "travel"),
            (120, 80, "travel"),
            (120, 80, "departure"),
            (120, 80, "arrival"),
        ):
            request = requests.freight_corridor(heading, returning, 0, seed=1) | {"objective": objective}
            yield row(heading, returning, 0, objective, meetpass.plan_freight(request))
        for heading, returning, freights in ((6, 4, 15), (120, 80, 200)):
            request = requests.freight_corridor(heading, returning, freights, seed=1)
            for together in (False, True):
                result = meetpass.plan_freight(request, together=together)
                yield row(heading, returning, freights, result.method, result)

    print_table("trains|spread over days|freights|how|result|gap|schedule and allocation", rows())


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
            no_swaps = meetpass.plan_jobshop(request, allow_swap=False, time_limit=30)
            yield count, _outcome(ours), _outcome(paper), _outcome(no_swaps)

    print_table("instance|result|with J1, J3 and J9 no-wait", small())
    print_table("trains|auto, with swaps|the paper's MIP on HiGHS|auto, no swaps", large())


def cyclic(_: float) -> None:
    results = [
        meetpass.plan_cyclic(EXAMPLES / "cyclic.yaml", order="fixed", time_limit=5),
        meetpass.plan_cyclic(EXAMPLES / "cyclic.yaml", order="free", time_limit=5),
    ]
    print_table("order|minutes|trains a day", [(own.method, _outcome(own), own.details["trains"]) for own in results])


# Each gets the seconds that the papers' own formulations may take.
SYSTEMS: dict[str, Callable[[float], None]] = {
    run.__name__: run for run in (periodic, profit, freight, jobshop, cyclic)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", metavar="SYSTEM", help=", ".join(SYSTEMS))
    parser.add_argument("--baseline-seconds", type=float, default=300, help="for the job shop's MIP; profit's get 1/15")
    options = parser.parse_args()
    for name in options.systems:
        if name not in SYSTEMS:
            parser.error(f"there is no system {name}")
    warm_up()
    print(describe())
    for name in options.systems or SYSTEMS:
        SYSTEMS[name](options.baseline_seconds)


if __name__ == "__main__":
    main()
