"""meetpass simulate --runs"""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import track

from meetpass.commands.terminal import console, say, show_sheet
from meetpass.commands.warm_up import warm_up
from models.formats.text import write_bytes
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import rounded

if TYPE_CHECKING:
    from models.reports.sheets import Sheet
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
    from simulator.study import prepare, summarise
    from simulator.workers import run_locally, run_on_dask
    from simulator.world.saving import save_day

    warm_up()
    task, errors, screen = prepare(running_map, design), Console(stderr=True), console()
    days = run_on_dask(task, dask) if dask else run_locally(task, workers)
    shown = track(days, "days", design.runs, console=errors, transient=True, disable=not errors.is_terminal)
    results = []
    for seed, day in zip(design.seeds, shown, strict=True):
        if save:
            save_day(save, running_map, seed, day.events)
        results.append(day._replace(events=()))
    study = summarise(task, results)
    headline = f"{study.runs} generated days of {study.incidents} incidents: {study.punctuality:.0%} end within 3 min."
    remarks = [headline, *_of_noise(study)]
    for remark in remarks:
        say(screen, remark)
    for sheet in (sheets := _sheets(running_map, study)):
        screen.line()
        show_sheet(screen, sheet._replace(rows=sheet.rows[:_MOST_SHOWN]))
    if output:
        write_bytes(output, study.model_dump_json(indent=2).encode() + b"\n")
    if report:
        write_bytes(report, day_page(timetabled_day(running_map), sheets, remarks=remarks))
        say(screen, f"Report: {report}")
    if save:
        say(screen, f"The generated days: {save}")


def _of_noise(study: "Study") -> list[str]:
    days = study.handling
    if not days:
        return []
    orders, withdrawn = fmean(day.orders for day in days), fmean(day.withdrawn for day in days)
    return [
        f"With noise, and scored by how the trains truly ran. A day had {orders:.1f} orders, of which {withdrawn:.1f} "
        f"were withdrawn. There were {sum(len(day.alarms) for day in days)} false alarms in all."
    ]


def _sheets(running_map: RunningMap, study: "Study") -> list["Sheet"]:
    from models.reports.sheets import Cell, Sheet

    def length(seconds: float) -> str:
        return rounded(round(seconds))

    spreads = {
        "A train's delay": study.delay,
        "A day's weighted delay": study.cost,
        "The same, keeping the order": study.keep_order_cost,
    }
    shares = [f"{share}%" if share < 100 else "Worst" for share in study.delay.percentiles]
    crossings: list[list[Cell]] = [
        [
            " and ".join(each.trains),
            each.kind,
            running_map.station[each.station].label,
            length(each.mean_wait),
            f"{each.moved:.0%}",
        ]
        for each in study.crossings
    ]
    return [
        Sheet(
            "Delay",
            ["", "Mean", *shares],
            [[name, *map(length, [own.mean, *own.percentiles.values()])] for name, own in spreads.items()],
        ),
        Sheet(
            "The most fragile crossings",
            ["Trains", "Kind", "Planned at", "Mean wait for each other", "Days moved"],
            crossings,
        ),
        Sheet(
            "The latest trains",
            ["Train", "Mean delay"],
            [[name, length(mean)] for name, mean in study.latest_trains.items()],
        ),
    ]
