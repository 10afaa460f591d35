"""`meetpass simulate --runs`: runs a study of many generated days, and shows its tables."""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import track

from meetpass.commands.outputs import write_results
from meetpass.commands.terminal import console, say, show_sheet
from meetpass.commands.warm_up import warm_up
from models.formats.text import write_bytes
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import rounded

if TYPE_CHECKING:
    from models.reports.sheets import Cell, Sheet
    from simulator.study import Design, Study

_MOST_SHOWN = 8


def show_study(
    running_map: RunningMap,
    design: "Design",
    workers: int | None,
    dask: str | None,
    output: Path | None,
    report: Path | None,
    save: Path | None = None,
) -> None:
    from models.reports.day import timetabled_day
    from models.reports.pages import day_page

    study = _run(running_map, design, workers, dask, save)
    headline = f"{study.runs} generated days of {study.incidents} incidents: {study.punctuality:.0%} end within 3 min."
    remarks = [headline, *_of_noise(study)]
    sheets = [_delay_sheet(study), _crossings_sheet(running_map, study), _trains_sheet(study)]
    screen = console()
    for remark in remarks:
        say(screen, remark)
    for sheet in sheets:
        screen.line()
        show_sheet(screen, sheet._replace(rows=sheet.rows[:_MOST_SHOWN]))
    if output:
        write_results(output, study)
    if report:
        write_bytes(report, day_page(timetabled_day(running_map), sheets, remarks=remarks))
        say(screen, f"Report: {report}")
    if save:
        say(screen, f"The generated days: {save}")


def _run(
    running_map: RunningMap, design: "Design", workers: int | None, dask: str | None, save: Path | None
) -> "Study":
    from simulator.study import prepare, summarise
    from simulator.workers import run_locally, run_on_dask
    from simulator.world.saving import save_day

    warm_up()
    task = prepare(running_map, design)
    days = run_on_dask(task, dask) if dask else run_locally(task, workers)
    errors = Console(stderr=True)
    shown = track(days, "days", design.runs, console=errors, transient=True, disable=not errors.is_terminal)
    results = []
    for seed, day in zip(design.seeds, shown, strict=True):
        if save:
            save_day(save, running_map, seed, day.events)
        # The events of all days together could fill the memory.
        results.append(day._replace(events=()))
    return summarise(task, results)


def _of_noise(study: "Study") -> list[str]:
    days = study.handling
    if not days:
        return []
    orders = fmean(day.orders for day in days)
    withdrawn = fmean(day.withdrawn for day in days)
    return [
        f"With noise, and scored by how the trains truly ran. A day had {orders:.1f} orders, of which {withdrawn:.1f} "
        f"were withdrawn. There were {sum(len(day.alarms) for day in days)} false alarms in all."
    ]


def _duration(seconds: float) -> str:
    return rounded(round(seconds))


def _delay_sheet(study: "Study") -> "Sheet":
    from models.reports.sheets import Sheet

    spreads = {
        "A train's delay": study.delay,
        "A day's weighted delay": study.cost,
        "The same, keeping the order": study.keep_order_cost,
    }
    shares = [f"{share}%" if share < 100 else "Worst" for share in study.delay.percentiles]
    rows: list[list[Cell]] = []
    for name, spread in spreads.items():
        rows.append([name, _duration(spread.mean), *map(_duration, spread.percentiles.values())])
    return Sheet("Delay", ["", "Mean", *shares], rows)


def _crossings_sheet(running_map: RunningMap, study: "Study") -> "Sheet":
    from models.reports.sheets import Sheet

    rows: list[list[Cell]] = []
    for each in study.crossings:
        station = running_map.station[each.station].label
        rows.append([" and ".join(each.trains), each.kind, station, _duration(each.mean_wait), f"{each.moved:.0%}"])
    headings = ["Trains", "Kind", "Planned at", "Mean wait for each other", "Days moved"]
    return Sheet("The most fragile crossings", headings, rows)


def _trains_sheet(study: "Study") -> "Sheet":
    from models.reports.sheets import Sheet

    rows: list[list[Cell]] = [[name, _duration(mean)] for name, mean in study.latest_trains.items()]
    return Sheet("The latest trains", ["Train", "Mean delay"], rows)
