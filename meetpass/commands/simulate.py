"""`meetpass simulate`: chooses between one day against a daemon, a noisy day and a study, and runs the first."""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meetpass.commands.inputs import load_day_map
from meetpass.commands.noisy_day import show_noisy_day
from meetpass.commands.options import (
    REPORT,
    Budget,
    ChangePenalty,
    Config,
    EventLog,
    Http,
    Incidents,
    IncidentSeed,
    MapFile,
    ProfileFile,
    Report,
    Speed,
    Threads,
)
from meetpass.commands.outputs import report_path, write_results
from meetpass.commands.simulated_day import show_results, show_story
from meetpass.commands.study import show_study
from meetpass.commands.terminal import console, say
from meetpass.commands.warm_up import warm_up
from models.errors import InputError
from models.formats.event_log import load_events
from models.formats.profile_file import load_profiles
from models.formats.text import require_writable, write_bytes
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from simulator.bundled import find_map
from simulator.disturbances import random_incidents
from simulator.recovering.block import UNKNOWN_END, Block, read_block
from simulator.script import Script
from simulator.world.noise import LEVELS, choose_noise
from simulator.world.saving import make_room

if TYPE_CHECKING:
    from daemon.settings import Settings
    from simulator.driver import Answer, Pace
    from simulator.recovering.setup import Recovering
    from simulator.results import Results

# The search after each incident of a study, and after each poll of a noisy day.
_STUDY_WORK = 0.1
_NOISY_WORK = 0.02


def simulate(
    map_file: MapFile,
    log: EventLog = None,
    recording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What `meetpass record` saved, or one message of a feed.")
    ] = None,
    incidents: Incidents = 12,
    seed: IncidentSeed = 1,
    speed: Speed = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="mqtt://HOST:PORT", help="Drive the daemon there.", show_default="one of its own"),
    ] = None,
    budget: Budget = None,
    threads: Threads = None,
    change_penalty: ChangePenalty = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write the results as JSON.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show only the results.")] = False,
    runs: Annotated[int | None, typer.Option(min=1, max=100_000, help="Study so many random days instead.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes for a study.", show_default="one for each core")
    ] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run a study on this Dask scheduler.")] = None,
    profile: ProfileFile = None,
    noise_level: Annotated[
        str,
        typer.Option("--noise", metavar="|".join(LEVELS), help="Uneven running, faulty reports and ignored orders."),
    ] = "none",
    noise_parts: Annotated[
        list[str] | None,
        typer.Option("--noise-part", metavar="NAME=VALUE", help="Change a part of the noise, such as missing=0.2."),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write each noisy day there, for `learn` and `shadow`.")
    ] = None,
    section: Annotated[str | None, typer.Option("--block", metavar="SECTION", help="Close this section.")] = None,
    block_from: Annotated[str | None, typer.Option(metavar="HH:MM", help="When it closes, without warning.")] = None,
    block_until: Annotated[str | None, typer.Option(metavar="HH:MM", help="When it opens again.")] = None,
    block_estimate: Annotated[
        str | None,
        typer.Option(
            metavar=f"HH:MM|{UNKNOWN_END}", help="The end that is given at first.", show_default="the true one"
        ),
    ] = None,
    block_track: Annotated[str | None, typer.Option(metavar="TRACK", help="Close only this track of it.")] = None,
    recover: Annotated[
        bool, typer.Option("--recover", help="Take the best recovery option, and its revisions.")
    ] = False,
    demand: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of passengers' journeys.", show_default="even demand")
    ] = None,
    report: Report = REPORT,
    http: Http = "off",
    config: Config = None,
) -> None:
    """Run a disturbed day against the daemon, and compare it with two baselines."""
    from daemon.settings import load_settings
    from simulator.driver import Pace
    from simulator.study import Design

    noise = choose_noise(noise_level, noise_parts or [])
    if runs and (log or recording or broker or speed):
        raise InputError(
            "--runs makes its own days and needs no daemon; leave out --events, --recording, --broker and --speed"
        )
    if (runs or recording) and (section or recover):
        raise InputError("--block and --recover are for one simulated day; leave out --runs and --recording")
    if demand and not (section or recover):
        raise InputError("--demand counts the passengers of a blockage; add --block or --recover")
    if not runs and (workers or dask):
        raise InputError("--workers and --dask are for a study; add --runs")
    if log and recording:
        raise InputError("give --events or --recording, not both")
    if noise and (recording or broker or speed or http != "off"):
        raise InputError("a noisy day runs without a broker; leave out --recording, --broker, --speed and --http")
    if save and not noise:
        raise InputError("--save writes noisy days; add --noise light or --noise real")
    settings = load_settings(
        config,
        broker=broker,
        profiles=[profile] if profile else None,
        budget=budget,
        threads=threads,
        change_penalty=change_penalty,
        http=http,
        recovery={"demand": demand},
    )
    # A broker in the settings file may be a live one. Made-up events go there only when the flag says so.
    settings = settings.model_copy(update={"broker": broker})
    running_map = load_day_map(map_file)
    usual = load_profiles(settings.profiles, [running_map]).get(running_map.line)
    block = read_block(running_map, section, block_from, block_until, block_estimate, block_track)
    inputs = [find_map(map_file), log, recording, profile, demand]
    if output:
        require_writable(output, inputs)
        if output.exists():
            inputs.append(output)
    page = report_path(report, inputs)
    if save:
        make_room(save, running_map, range(seed, seed + (runs or 1)))
    work = _NOISY_WORK if noise else _STUDY_WORK
    if budget is not None:
        work = budget
    design = Design(runs or 1, incidents, seed, work, settings.engine, usual, noise)
    if runs:
        show_study(running_map, design, workers, dask, output, page, save)
        return
    if recording:
        script = Script(_recorded(running_map, recording), recorded=True)
    elif log:
        script = Script.of_log(load_events(log, running_map))
    else:
        script = Script.of(random_incidents(running_map, incidents, seed))
    if script.recorded and (block or recover):
        raise InputError("the log's reports fix how the trains ran, so it takes neither --block nor --recover")
    if block:
        script = Script.of(block.among(running_map, script.events))
    # The setting is for the simulator's own daemon. One at a broker has settings of its own.
    is_automatic = settings.recovery.automatic and not broker and not script.recorded
    recovering = None
    if block or recover or is_automatic:
        recovering = set_up_recovery(running_map, settings, block, takes_options=recover or is_automatic)
    if noise:
        results = show_noisy_day(running_map, script.events, design, page, save, recovering, quiet=quiet)
    else:
        results = run_and_show(running_map, script, settings, Pace(speed), page, recovering, quiet=quiet)
    if output:
        write_results(output, results)


def set_up_recovery(
    running_map: RunningMap,
    settings: "Settings",
    block: Block | None,
    *,
    takes_options: bool,
    reading_seconds: float = 0,
) -> "Recovering":
    from daemon.recovery.demand import load_demands
    from simulator.recovering.setup import Recovering

    own = settings.recovery.model_copy(update={"enabled": True})
    demand = load_demands(own, [running_map]).get(running_map.line)
    return Recovering(block, takes_options, own, demand, reading_seconds)


def _recorded(running_map: RunningMap, file: Path) -> list[list[Event]]:
    from models.feeds.offline import translate_files

    tallies = translate_files(running_map, [file])
    matched = sum(tally.matched for tally in tallies)
    unmatched = sum(len(tally.unmatched) for tally in tallies)
    faults = sum(len(tally.faults) for tally in tallies)
    typer.echo(f"{len(tallies)} messages: {matched} journeys matched, {unmatched} did not, and {faults} had faults.\n")
    return [tally.events for tally in tallies if tally.events]


def run_and_show(
    running_map: RunningMap,
    script: Script,
    settings: "Settings",
    pace: "Pace",
    report: Path | None,
    recovering: "Recovering | None" = None,
    *,
    quiet: bool = False,
) -> "Results":
    """Plays a day against a daemon, tells each incident as it is answered, and ends with the scores."""
    from daemon.observe.logs import configure_logs
    from models.reports.pages import Story
    from simulator import simulation
    from simulator.narration import Narrator
    from simulator.report import report_page

    configure_logs("error", settings.log_format)
    warm_up()
    screen = console()
    narrator = Narrator(running_map, options_follow=recovering is not None and recovering.takes_options)
    stories: list[Story] = []

    def tell(story: Story) -> None:
        stories.append(story)
        if not quiet:
            show_story(screen, story)

    def tell_answer(answer: "Answer") -> None:
        incident, *decisions = narrator.tell(answer)
        tell(Story(incident, decisions))

    def announce(page: str) -> None:
        say(screen, f"Dashboard: {page}", "bold")
        screen.line()

    playing = simulation.simulate(running_map, script, settings, pace, tell_answer, announce, recovering, tell)
    results, day = asyncio.run(playing)
    show_results(screen, results)
    if report:
        write_bytes(report, report_page(running_map, day.told, results, day.last, stories))
        say(screen, f"Report: {report}")
    return results
