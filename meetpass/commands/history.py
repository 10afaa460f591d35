"""meetpass history and meetpass backup"""

from bisect import bisect_left
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from meetpass.commands.options import Config
from meetpass.commands.terminal import console, say, show_sheet
from models.advice.wording import decision_lines
from models.errors import InputError
from models.formats.map_file import save_map
from models.formats.plan_file import save_plan
from models.formats.text import require_writable, write_bytes
from models.railway.events import event_json
from models.railway.map.wording import Wording

if TYPE_CHECKING:
    from daemon.storage.history import History

State = Annotated[Path | None, typer.Option(metavar="DIR", help="The state folder.", show_default="as in the settings")]
_WHEN = "REVISION|TIME"
_MOST_LISTED = 40


def history(
    state: State = None,
    line: Annotated[str | None, typer.Option(help="Which line, if the folder has several.")] = None,
    revision: Annotated[
        str | None, typer.Option(metavar=_WHEN, help="Show this plan, and the events behind it.")
    ] = None,
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="Show the first plan that reflects this event.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar=_WHEN, help="Where the list or the export begins.")
    ] = None,
    end: Annotated[str | None, typer.Option("--until", metavar=_WHEN, help="Where it ends.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PLAN", help="Write the revision's plan.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Write the stretch's events, for the simulator.")
    ] = None,
    map_file: Annotated[
        Path | None, typer.Option("--map", metavar="MAP", help="Write the map that goes with them.")
    ] = None,
    config: Config = None,
) -> None:
    """List a line's revisions, show one with its events, or export a stretch. The daemon may be running."""
    from daemon.settings import load_settings
    from daemon.storage.audit import find_revision, stretch
    from daemon.storage.history import JOURNAL, reading

    folder, screen = _folder(load_settings(config, state=state).state, line), console()
    for path in filter(None, (output, export, map_file)):
        require_writable(path, inputs=[folder / JOURNAL])
    with reading(folder) as past:
        first, last = find_revision(past, start or "1900-01-01T00:00Z"), find_revision(past, end or "2999-01-01T00:00Z")
        if line not in (None, name := past.timetable().line):
            raise InputError(f"it is the state of line {name}")
        if revision or event or output:
            first = last = _reflecting(past, event) if event else find_revision(past, revision) if revision else last
            _show_revision(screen, past, last)
        elif last < first:
            raise InputError("--until is before --from")
        elif not (export or map_file):
            _list(screen, past, range(first if start else max(first, last - _MOST_LISTED + 1), last + 1))
        if output:
            save_plan(past.plan(last), output)
        if export or map_file:
            running_map, events, left_out = stretch(past, first, last)
            if export:
                write_bytes(export, "".join(f"{event_json(each)}\n" for each in events).encode())
                say(
                    screen,
                    f"{export}: {len(events)} events, up to revision {last}."
                    + f" {left_out} do not fit its map." * bool(left_out),
                )
            if map_file:
                save_map(running_map, map_file)


def backup(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A new folder for the copy.")],
    state: State = None,
    config: Config = None,
) -> None:
    """Copy a state folder whole, even while its daemon runs. The copy is a state folder too."""
    from daemon.settings import load_settings
    from daemon.storage.history import JOURNAL, explained, reading

    source = load_settings(config, state=state).state
    folders = [file.parent for file in (source / JOURNAL, *sorted(source.glob(f"lines/*/{JOURNAL}"))) if file.is_file()]
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise InputError(f"{output}: it exists, and is not an empty folder")
    for folder in folders or [source]:
        with reading(folder) as past, explained(copy := output / folder.relative_to(source)):
            copy.mkdir(parents=True, exist_ok=True)
            past.copy_to(copy / JOURNAL)


def _folder(state: Path, line: str | None) -> Path:
    from daemon.storage.folders import folder_of
    from daemon.storage.history import JOURNAL

    if line is not None:
        return folder_of(state, line, alone=True)
    below = sorted(file.parent for file in state.glob(f"lines/*/{JOURNAL}"))
    if len(below) + (state / JOURNAL).is_file() > 1:
        raise InputError(f"state folder {state}: it has several lines; choose one with --line")
    return below[0] if below else state


def _reflecting(past: "History", event: str) -> int:
    (first, last), number = past.revisions() or (0, 0), past.number_of(event)
    if number is None or number > past.applied(last):
        raise InputError(f"no plan that is kept reflects an event {event!r}")
    return first + bisect_left(range(first, last + 1), number, key=past.applied)


def _list(screen: Console, past: "History", revisions: range) -> None:
    from models.reports.sheets import Cell, Sheet

    rows: list[list[Cell]] = []
    for head in map(past.head, revisions):
        entries = list(past.events(past.applied(head["revision"] - 1), head["applied"]))
        news = ", ".join(
            f"{entry.event.type} {entry.event.id}" for entry in entries[:2]
        ) + f" and {len(entries) - 2} more" * (len(entries) > 2)
        rows.append(
            [head["revision"], head["now"] or "", f"{head['cost']:,}", "yes" if head["settled"] else "no", news]
        )
    first, last = past.revisions() or (0, 0)
    title = f"Line {past.timetable().line}: revisions {first} to {last} are kept"
    show_sheet(screen, Sheet(title, ["Revision", "Now", "Cost", "Settled", "New events"], rows))


def _show_revision(screen: Console, past: "History", revision: int) -> None:
    from daemon.storage.audit import decision_at

    (ledger, plan), head = past.state_at(revision), past.head(revision)
    words = Wording(ledger.map, ledger.map.day.seconds(plan.now) if plan.now else None)
    decision, incidents = decision_at(past, revision, ledger, plan)
    state = "settled" if plan.settled else "not settled"
    say(screen, f"Revision {revision} of line {plan.line}: cost {plan.cost:,}, {plan.status}, {state}", "bold")
    say(screen, f"Now on the line: {plan.now or 'not begun'}. Made: {head['made']}. It reflects {plan.applied} events.")
    entries = list(past.events(past.applied(decision.since if decision else revision - 1), plan.applied))
    late = sorted((train for train in plan.trains if train.delay), key=lambda train: -train.delay)
    parts = {
        "New events": [f"{e.number}  {e.received}  {e.event.id}  {e.event.describe(words)}" for e in entries],
        f"Orders since revision {decision.since if decision else 0}": decision_lines(decision) if decision else [],
        "In force": [f"{incident.id}  {incident.text}" for incident in incidents],
        "Notices": [notice.text for notice in plan.notices],
        "Late at the end": [f"{train.id}  {train.delay} s" for train in late],
    }
    for title, lines in parts.items():
        if lines:
            say(screen, title, "bold")
            for text in lines[:_MOST_LISTED] + [f"and {len(lines) - _MOST_LISTED} more"] * (len(lines) > _MOST_LISTED):
                say(screen, f"  {text}")
