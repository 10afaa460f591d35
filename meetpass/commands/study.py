"""meetpass simulate --runs"""

from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import track

from meetpass.commands.terminal import console, say, show_sheet
from meetpass.commands.warm_up import warm_up
from models.advice.wording import rounded
from models.formats.text import write_bytes
from models.railway.running_map import RunningMap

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
) -> None:
    from models.reports.day import timetabled_day
    from models.reports.pages import day_page
    from simulator.study import prepare, summarise
    from simulator.workers import run_locally, run_on_dask

    warm_up()
    task, errors, screen = prepare(running_map, design), Console(stderr=True), console()
    days = run_on_dask(task, dask) if dask else run_locally(task, workers)
    study = summarise(
        task, list(track(days, "days", design.runs, console=errors, transient=True, disable=not errors.is_terminal))
    )
    headline = f"{study.runs} generated days of {study.incidents} incidents: {study.punctuality:.0%} end within 3 min."
    say(screen, headline)
    for sheet in (sheets := _sheets(running_map, study)):
        screen.line()
        show_sheet(screen, sheet._replace(rows=sheet.rows[:_MOST_SHOWN]))
    if output:
        write_bytes(output, study.model_dump_json(indent=2).encode() + b"\n")
    if report:
        write_bytes(report, day_page(timetabled_day(running_map), sheets, remarks=[headline]))
        say(screen, f"Report: {report}")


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
