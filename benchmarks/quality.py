"""Gaps to the best known costs over a folder of instances: `python -m benchmarks.quality FOLDER`.

The folder holds DISPLIB problems, or one subfolder per running map with its map.json and event logs. A family is
a problem's name up to the first underscore. Tables go to standard output; solutions and a plot go to --output.
"""

import argparse
import csv
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.contenders import Case, Result, run_meetpass, run_plain_cpsat
from benchmarks.machine import describe, print_table
from models.rescheduling.settings import EngineSettings

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    case: Case
    best: float
    result: Result
    cpsat: float | None

    def gap(self, cost: float | None) -> float | None:
        return None if cost is None else 100 * (cost - self.best) / max(self.best, 1)


def _find_cases(folder: Path) -> list[Case]:
    days = sorted(folder.glob("*/*.jsonl"))
    return [Case(path.stem, path.stem.split("_")[0], path) for path in sorted(folder.glob("*.json"))] + [
        Case(f"{log.parent.name}_{log.stem}", folder.name, log.parent / "map.json", log) for log in days
    ]


def _alone(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _percent(gap: float | None) -> str:
    return "none" if gap is None else f"{gap:.2f}" if abs(gap) < 100 else f"{gap:.0f}"


def _instance(row: Row) -> list[object]:
    result = row.result
    gaps = (_percent(row.gap(cost)) for cost in (result.cost_at(1), result.cost, result.first_come, row.cpsat))
    first, valid = result.trace[0][0], "no" if result.cost is None else "yes"
    return [
        row.case.name,
        valid,
        result.cost,
        f"{row.best:g}",
        result.bound,
        *gaps,
        f"{first:.2f}",
        f"{result.seconds:.1f}",
        f"{result.megabytes:.0f}",
    ]


def _mean(rows: list[Row], cost: Callable[[Row], float | None]) -> str:
    gaps = [gap for row in rows if (gap := row.gap(cost(row))) is not None]
    return _percent(statistics.fmean(gaps) if gaps else None) + (
        f" ({len(gaps)} solved)" if 0 < len(gaps) < len(rows) else ""
    )


def _family(name: str, rows: list[Row]) -> list[object]:
    results = [row.result for row in rows]
    return [
        f"{name} ({sum(result.cost is not None for result in results)} of {len(rows)} valid)",
        _mean(rows, lambda row: row.result.cost_at(1)),
        _mean(rows, lambda row: row.result.cost),
        _percent(max(row.gap(row.result.cost) or 0 for row in rows)),
        sum(result.bound == result.cost for result in results),
        _mean(rows, lambda row: row.result.first_come),
        _mean(rows, lambda row: row.cpsat),
        f"{max(result.trace[0][0] for result in results):.2f}",
        f"{max(result.seconds for result in results):.1f}",
        f"{max(result.megabytes for result in results):.0f}",
    ]


def _plot(families: dict[str, list[Row]], limit: float, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    times = [limit * 10 ** (step / 40) for step in range(-100, 1)]
    for name, rows in families.items():
        gaps = [[row.gap(row.result.cost_at(time)) for row in rows] for time in times]
        means = [float("nan") if None in each else statistics.fmean(gap or 0 for gap in each) for each in gaps]
        axes.step(times, means, where="post", label=name)
    axes.set(xscale="log", xlabel="Seconds after loading", ylabel="Mean gap to best known, %")
    axes.set_yscale("symlog", linthresh=1)
    axes.legend(ncols=2)
    figure.savefig(file, dpi=110)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--best", type=Path, help="a CSV with instance and best_known; else gaps are to our own result")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--only", nargs="+", default=[""], metavar="PREFIX", help="instances whose names start so")
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="NAME=VALUE", help="engine settings, e.g. filter_1=false"
    )
    parser.add_argument("--no-cpsat", action="store_true", help="leave out the plain CP-SAT baseline")
    parser.add_argument("--output", type=Path, default=Path("build/benchmark"))
    return parser.parse_args()


def main() -> None:
    options = _arguments()
    settings, limit = (
        EngineSettings.model_validate(dict(pair.split("=", 1) for pair in options.set)),
        options.time_limit,
    )
    listed = csv.DictReader(options.best.read_text(encoding="utf-8-sig").splitlines()) if options.best else []
    best = {row["instance"]: float(row["best_known"]) for row in listed}
    options.output.mkdir(parents=True, exist_ok=True)
    families: dict[str, list[Row]] = {}

    def measure(case: Case) -> list[object]:
        result = _alone(run_meetpass, case, limit, settings, options.output / f"{case.name}.json")
        cpsat = None if options.no_cpsat else _alone(run_plain_cpsat, case, limit, settings.threads)
        families.setdefault(case.family, []).append(Row(case, best.get(case.name, result.cost or 0), result, cpsat))
        return _instance(families[case.family][-1])

    print(f"{describe()}; {settings.threads} threads, {limit:g} s. Gaps are in percent.")
    cases = [case for case in _find_cases(options.folder) if case.name.startswith(tuple(options.only))]
    plain = "Plain CP-SAT (not run)" if options.no_cpsat else "Plain CP-SAT"
    last = f"First come|{plain}|First plan s|Took s|Peak MB"
    print_table(f"Instance|Valid|Cost|Best known|Bound|Gap at 1 s|Gap|{last}", map(measure, cases))
    print_table(f"Family|Gap at 1 s|Gap|Worst|Proved|{last}", (_family(*family) for family in families.items()))
    _plot(families, limit, options.output / "gap.png")


if __name__ == "__main__":
    main()
