"""Gaps to the best known costs over a folder of instances: `python -m benchmarks.quality FOLDER --best CSV`.

The folder holds DISPLIB problems, or one subfolder per running map with its map.json and event logs. A family is
a problem's name up to the first underscore. Tables go to standard output; solutions and a plot go to --output.
A figure that is missing, such as the gap of an instance with no reference, shows as "-" and is in no mean.
"""

import argparse
import csv
import math
import statistics
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.contenders import Case, Result, run_meetpass, run_plain_cpsat
from benchmarks.machine import describe, print_table
from models.rescheduling.settings import EngineSettings

T = TypeVar("T")

_MISSING = "-"


@dataclass(frozen=True)
class Row:
    """All that was measured on one instance, and its best known cost if there is one."""

    case: Case
    reference: float | None
    result: Result
    cpsat: float | None

    def gap(self, cost: float | None) -> float | None:
        """In percent. A reference of 0 counts as 1."""
        if cost is None or self.reference is None:
            return None
        return 100 * (cost - self.reference) / max(self.reference, 1)


def read_references(file: Path | None) -> dict[str, float]:
    if file is None:
        return {}
    rows = csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines())
    return {row["instance"]: float(row["best_known"]) for row in rows if row["best_known"]}


def instance_cells(row: Row) -> list[str]:
    result = row.result
    return [
        row.case.name,
        "no" if result.cost is None else "yes",
        _number(result.cost),
        _number(row.reference),
        _number(result.bound),
        *(_percent(row.gap(cost)) for cost in (result.cost_at(1), result.cost, result.first_come, row.cpsat)),
        _seconds(result.first_plan_seconds),
        f"{result.seconds:.1f}",
        f"{result.megabytes:.0f}",
    ]


def family_cells(name: str, rows: list[Row]) -> list[str]:
    results = [row.result for row in rows]
    valid = [result for result in results if result.cost is not None]
    proved = [result for result in valid if result.bound == result.cost]
    gaps = [row.gap(row.result.cost) for row in rows]
    return [
        f"{name} ({len(valid)} of {len(rows)} valid)",
        _summary([row.gap(row.result.cost_at(1)) for row in rows]),
        _summary(gaps),
        _summary(gaps, max),
        str(len(proved)),
        _summary([row.gap(row.result.first_come) for row in rows]),
        _summary([row.gap(row.cpsat) for row in rows]),
        _summary([result.first_plan_seconds for result in results], max, _seconds),
        f"{max(result.seconds for result in results):.1f}",
        f"{max(result.megabytes for result in results):.0f}",
    ]


def _number(value: float | None) -> str:
    return _MISSING if value is None else f"{value:.12g}"


def _seconds(value: float | None) -> str:
    return _MISSING if value is None else f"{value:.2f}"


def _percent(gap: float | None) -> str:
    if gap is None:
        return _MISSING
    if abs(gap) < 100:
        return f"{gap:.2f}"
    return f"{gap:.0f}"


def _summary(
    figures: list[float | None],
    combine: Callable[[Iterable[float]], float] = statistics.fmean,
    show: Callable[[float], str] = _percent,
) -> str:
    """Of the figures that are there. If some are not, it says of how many."""
    known = [figure for figure in figures if figure is not None]
    if not known:
        return _MISSING
    if len(known) < len(figures):
        return f"{show(combine(known))} ({len(known)} of {len(figures)})"
    return show(combine(known))


def _mean_gap_at(rows: list[Row], seconds: float) -> float:
    """Not a number until every row has a plan, so that a curve is of the same instances throughout."""
    gaps = [row.gap(row.result.cost_at(seconds)) for row in rows]
    return statistics.fmean(math.nan if gap is None else gap for gap in gaps)


def _plot(families: dict[str, list[Row]], limit: float, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    times = [limit * 10 ** (step / 40) for step in range(-100, 1)]
    for name, rows in families.items():
        with_gap = [row for row in rows if row.gap(row.result.cost) is not None]
        if with_gap:
            label = name if len(with_gap) == len(rows) else f"{name} ({len(with_gap)} of {len(rows)})"
            axes.step(times, [_mean_gap_at(with_gap, time) for time in times], where="post", label=label)
    axes.set(xscale="log", xlabel="Seconds after loading", ylabel="Mean gap to best known, %")
    axes.set_yscale("symlog", linthresh=1)
    if axes.lines:
        axes.legend(ncols=2)
    figure.savefig(file, dpi=110)


def _find_cases(folder: Path) -> list[Case]:
    cases = [Case(path.stem, path.stem.split("_")[0], path) for path in sorted(folder.glob("*.json"))]
    for log in sorted(folder.glob("*/*.jsonl")):
        cases.append(Case(f"{log.parent.name}_{log.stem}", folder.name, log.parent / "map.json", log))
    return cases


def _in_own_process(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--best", type=Path, help="a CSV with instance and best_known; without it there are no gaps")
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
    settings = EngineSettings.model_validate(dict(pair.split("=", 1) for pair in options.set))
    limit = options.time_limit
    references = read_references(options.best)
    options.output.mkdir(parents=True, exist_ok=True)
    families: dict[str, list[Row]] = {}

    def measure(case: Case) -> list[str]:
        result = _in_own_process(run_meetpass, case, limit, settings, options.output / f"{case.name}.json")
        cpsat = None if options.no_cpsat else _in_own_process(run_plain_cpsat, case, limit, settings.threads)
        row = Row(case, references.get(case.name), result, cpsat)
        families.setdefault(case.family, []).append(row)
        return instance_cells(row)

    print(f"{describe()}; {settings.threads} threads, {limit:g} s. Gaps are in percent.")
    cases = [case for case in _find_cases(options.folder) if case.name.startswith(tuple(options.only))]
    plain = "Plain CP-SAT (not run)" if options.no_cpsat else "Plain CP-SAT"
    last = f"First come|{plain}|First plan s|Took s|Peak MB"
    print_table(f"Instance|Valid|Cost|Best known|Bound|Gap at 1 s|Gap|{last}", map(measure, cases))
    print_table(f"Family|Gap at 1 s|Gap|Worst|Proved|{last}", (family_cells(*family) for family in families.items()))
    _plot(families, limit, options.output / "gap.png")


if __name__ == "__main__":
    main()
