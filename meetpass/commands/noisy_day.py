"""`meetpass simulate --noise`: plays one day on the true railway, and shows how it went."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from meetpass.commands.simulated_day import show_results, show_story
from meetpass.commands.terminal import console, say
from meetpass.commands.warm_up import warm_up
from models.formats.text import write_bytes
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording
from simulator.script import Script, count_reports
from simulator.world.saving import save_day

if TYPE_CHECKING:
    from simulator.recovering.at_the_desk import DeskChooser
    from simulator.recovering.results import Choice
    from simulator.recovering.setup import Recovering
    from simulator.results import Results
    from simulator.study import Design
    from simulator.world.day import NoisyDay, Scenario


def show_noisy_day(
    running_map: RunningMap,
    incidents: Sequence[Event],
    design: "Design",
    report: Path | None,
    save: Path | None,
    recovering: "Recovering | None" = None,
    *,
    quiet: bool,
) -> "Results":
    from simulator.baselines import EVERYONE_WAITS
    from simulator.recovering.at_the_desk import DeskChooser
    from simulator.report import report_page
    from simulator.world.day import Scenario

    assert design.noise is not None
    scenario = Scenario(running_map, incidents, design.noise, design.seed)
    chooser = DeskChooser(recovering) if recovering and recovering.takes_options else None
    day = _play(scenario, design, chooser)
    choices = chooser.choices if chooser else []
    if recovering and any(choice.changes_the_service for choice in choices):
        waiting = _play(scenario, design, DeskChooser(recovering, only_waits=True), baselines=())
        day = day._replace(baselines={EVERYONE_WAITS: waiting.truth, **day.baselines})
    results = _results(scenario, day, recovering, choices)
    screen = console()
    if incidents and not quiet:
        _tell(screen, running_map, day.incidents, choices)
    show_results(screen, results)
    if save:
        folder = save_day(save, running_map, design.seed, day.events)
        say(screen, f"The generated day: {folder}")
    if report:
        write_bytes(report, report_page(running_map, day.causes, results, day.truth.plan(1, settled=True), []))
        say(screen, f"Report: {report}")
    return results


def _tell(screen: Console, running_map: RunningMap, incidents: Sequence[Event], choices: Sequence["Choice"]) -> None:
    """The incidents, and then each time that the service was to change."""
    from simulator.narration import incident_line
    from simulator.recovering.telling import tell_choice, tell_options

    words = Wording(running_map)
    for batch in Script.of(incidents).batches:
        say(screen, incident_line(batch[0], words))
    screen.line()
    for choice in choices:
        if choice.taken.steps or choice is choices[0]:
            show_story(screen, tell_options(words, choice.time, choice.offered))
            show_story(screen, tell_choice(words, choice))


def _play(
    scenario: "Scenario", design: "Design", chooser: "DeskChooser | None", *, baselines: Collection[str] | None = None
) -> "NoisyDay":
    from rich.progress import Progress

    from simulator.baselines import RULES
    from simulator.world.day import play

    start = scenario.railway().now
    errors = Console(stderr=True)
    warm_up()
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("the day", total=scenario.map.last_move - start)

        def show(now: int) -> None:
            progress.update(task, completed=now - start)

        rules = RULES if baselines is None else baselines
        return play(scenario, design.engine, design.work, design.profile, show, baselines=rules, chooser=chooser)


def _results(
    scenario: "Scenario", day: "NoisyDay", recovering: "Recovering | None", choices: list["Choice"]
) -> "Results":
    from simulator.recovering.service import judge_day
    from simulator.results import Results, Score

    outcomes = {"meetpass": day.truth, **day.baselines}
    plans = {name: outcome.plan(1, settled=True) for name, outcome in outcomes.items()}
    return Results(
        line=scenario.map.line,
        trains=len(day.truth.runs),
        incidents=len(scenario.incidents),
        position_reports=count_reports(day.events),
        reaction_median=None,
        reaction_worst=None,
        scores={name: Score.of(plan, scenario.map) for name, plan in plans.items()},
        unfinished=False,
        left_out=day.left_out,
        noise=scenario.noise,
        handling=day.handling,
        recovery=judge_day(scenario.map, recovering, choices, plans) if recovering else None,
    )
