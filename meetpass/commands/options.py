"""Options that several commands share."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from simulator.bundled import NAMES


def finite(value: float | None) -> float | None:
    """typer's `min` and `max` let "nan" through."""
    if value is not None and math.isnan(value):
        raise typer.BadParameter("it is not a number")
    return value


MapFile = Annotated[
    str, typer.Argument(metavar="MAP", help=f"A running map in JSON or YAML, or a bundled one: {', '.join(NAMES)}.")
]
MapOrProblem = Annotated[
    str, typer.Argument(metavar="FILE", help=f"A running map, a DISPLIB problem, or one of {', '.join(NAMES)}.")
]
DaySource = Annotated[str, typer.Argument(metavar="FILE", help="A running map, a plan or a planning result.")]
PlanFile = Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan, to show against the map's timetable.")]
OptionNumber = Annotated[
    int | None,
    typer.Option("--option", min=1, help="If PLAN is a file of recovery options: which of them.", show_default="1"),
]
ServiceDate = Annotated[
    datetime, typer.Option("--date", formats=["%Y-%m-%d", "%Y%m%d"], metavar="YYYY-MM-DD", help="The service day.")
]
Encoding = Annotated[str | None, typer.Option(help="The code page of files that are not Unicode, such as cp1250.")]
State = Annotated[Path | None, typer.Option(metavar="DIR", help="The state folder.", show_default="as in the settings")]
Config = Annotated[Path | None, typer.Option(help="A TOML file of settings.", show_default="config/meetpass.toml")]
EventLog = Annotated[Path | None, typer.Option("--events", metavar="LOG", help="Events, one JSON object per line.")]
Budget = Annotated[float | None, typer.Option(metavar="SECONDS", help="Search time after each event.")]
Threads = Annotated[int | None, typer.Option(help="Search threads.", show_default="2")]
Seed = Annotated[int | None, typer.Option(help="Seed of the search.", show_default="0")]
ChangePenalty = Annotated[
    int | None, typer.Option(help="What a change of order or track costs, in weighted seconds.", show_default="0")
]
ProfileFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Usual times, from `meetpass learn`.", show_default=False)
]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", min=0, max=1e6, callback=finite, help="Time to plan.")]
WorkLimit = Annotated[
    float | None,
    typer.Option(
        min=0,
        max=1e6,
        callback=finite,
        help="Stop after this much work instead; 1 is roughly a second. With one thread the run repeats exactly.",
    ),
]
Speed = Annotated[
    float | None,
    typer.Option(min=0.01, max=1e6, callback=finite, help="Times real time.", show_default="lockstep"),
]
Incidents = Annotated[int, typer.Option(min=0, max=10_000, help="How many random incidents.")]
IncidentSeed = Annotated[int, typer.Option(help="Seed of the random incidents.")]
Http = Annotated[str, typer.Option(metavar="HOST:PORT|auto|off", help="Where to serve the dashboard.")]
REPORT = "meetpass-report.html"
Report = Annotated[str, typer.Option(metavar="FILE|off", help="Where to write the day's report, as HTML.")]
DemoSpeed = Annotated[float, typer.Option(min=0.01, max=1e6, callback=finite, help="Times real time.")]
