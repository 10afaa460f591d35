"""`meetpass simulate --noise`: plays one day on the true railway, and shows how it went."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from meetpass.commands.terminal import console, say, show_sheet
from meetpass.commands.warm_up import warm_up
from models.formats.text import write_bytes
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording
from simulator.results import Results, Score
from simulator.script import count_reports
from simulator.world.saving import save_day

if TYPE_CHECKING:
    from simulator.study import Design
    from simulator.world.day import NoisyDay, Scenario


def show_noisy_day(
    running_map: RunningMap,
    incidents: Sequence[Event],
    design: "Design",
    report: Path | None,
    save: Path | None,
    *,
    quiet: bool,
) -> Results:
    from simulator.narration import incident_line
    from simulator.report import remarks, report_page, score_sheet
    from simulator.world.day import Scenario

    assert design.noise is not None
    scenario = Scenario(running_map, incidents, design.noise, design.seed)
    day = _play(scenario, design)
    results = _results(scenario, day)
    screen = console()
    if incidents and not quiet:
        words = Wording(running_map)
        for incident in day.incidents:
            say(screen, incident_line(incident, words))
        screen.line()
    show_sheet(screen, score_sheet(results))
    for line in remarks(results):
        say(screen, line)
    if save:
        folder = save_day(save, running_map, design.seed, day.events)
        say(screen, f"The generated day: {folder}")
    if report:
        write_bytes(report, report_page(running_map, day.causes, results, day.truth.plan(1, settled=True), []))
        say(screen, f"Report: {report}")
    return results


def _play(scenario: "Scenario", design: "Design") -> "NoisyDay":
    from rich.progress import Progress

    from simulator.world.day import play

    start = scenario.railway().now
    errors = Console(stderr=True)
    warm_up()
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("the day", total=scenario.map.last_move - start)

        def show(now: int) -> None:
            progress.update(task, completed=now - start)

        return play(scenario, design.engine, design.work, design.profile, show)


def _results(scenario: "Scenario", day: "NoisyDay") -> Results:
    outcomes = {"meetpass": day.truth, **day.baselines}
    return Results(
        line=scenario.map.line,
        trains=len(day.truth.runs),
        incidents=len(scenario.incidents),
        position_reports=count_reports(day.events),
        reaction_median=None,
        reaction_worst=None,
        scores={name: Score.of(outcome.plan(1, settled=True), scenario.map) for name, outcome in outcomes.items()},
        unfinished=False,
        left_out=day.left_out,
        noise=scenario.noise,
        handling=day.handling,
    )
