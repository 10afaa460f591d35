"""`meetpass history`: reads past plans and their events out of a state folder."""

from bisect import bisect_left
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from meetpass.commands.options import Config, State
from meetpass.commands.outputs import write_events
from meetpass.commands.terminal import console, say, show_sheet
from models.advice.wording import decision_lines
from models.errors import InputError
from models.formats.map_file import save_map
from models.formats.plan_file import save_plan
from models.formats.text import require_writable
from models.railway.map.wording import Wording

if TYPE_CHECKING:
    from daemon.storage.history import History

_WHEN = "REVISION|TIME"
_LONG_AGO = "1900-01-01T00:00Z"
_FAR_AHEAD = "2999-01-01T00:00Z"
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
    from daemon.storage.audit import find_revision
    from daemon.storage.history import JOURNAL, reading

    folder = _folder(load_settings(config, state=state).state, line)
    screen = console()
    for path in (output, export, map_file):
        if path:
            require_writable(path, inputs=[folder / JOURNAL])
    with reading(folder) as past:
        first = find_revision(past, start or _LONG_AGO)
        last = find_revision(past, end or _FAR_AHEAD)
        own_line = past.timetable().line
        if line not in (None, own_line):
            raise InputError(f"it is the state of line {own_line}")
        if event:
            last = _first_reflecting(past, event)
        elif revision:
            last = find_revision(past, revision)
        if revision or event or output:
            first = last
            _show_revision(screen, past, last)
        elif last < first:
            raise InputError("--until is before --from")
        elif not (export or map_file):
            if not start:
                first = max(first, last - _MOST_LISTED + 1)
            _list(screen, past, range(first, last + 1))
        if output:
            save_plan(past.plan(last), output)
        if export or map_file:
            _export(screen, past, first, last, export, map_file)


def _folder(state: Path, line: str | None) -> Path:
    from daemon.storage.folders import folder_of
    from daemon.storage.history import JOURNAL

    if line is not None:
        return folder_of(state, line, alone=True)
    folders = sorted(file.parent for file in state.glob(f"lines/*/{JOURNAL}"))
    if (state / JOURNAL).is_file() or not folders:
        folders.append(state)
    if len(folders) > 1:
        raise InputError(f"state folder {state}: it has several lines; choose one with --line")
    return folders[0]


def _first_reflecting(past: "History", event: str) -> int:
    first, last = past.revisions() or (0, 0)
    number = past.number_of(event)
    if number is None or number > past.applied(last):
        raise InputError(f"no plan that is kept reflects an event {event!r}")
    return first + bisect_left(range(first, last + 1), number, key=past.applied)


def _export(screen: Console, past: "History", first: int, last: int, log: Path | None, map_file: Path | None) -> None:
    from daemon.storage.audit import stretch

    running_map, events, left_out = stretch(past, first, last)
    if log:
        write_events(log, events)
        text = f"{log}: {len(events)} events, up to revision {last}."
        if left_out:
            text += f" {left_out} do not fit its map."
        say(screen, text)
    if map_file:
        save_map(running_map, map_file)


def _list(screen: Console, past: "History", revisions: range) -> None:
    from models.reports.sheets import Cell, Sheet

    rows: list[list[Cell]] = []
    for revision in revisions:
        head = past.head(revision)
        entries = list(past.events(past.applied(revision - 1), head["applied"]))
        news = ", ".join(f"{entry.event.type} {entry.event.id}" for entry in entries[:2])
        if len(entries) > 2:
            news += f" and {len(entries) - 2} more"
        settled = "yes" if head["settled"] else "no"
        rows.append([revision, head["now"] or "", f"{head['cost']:,}", settled, news])
    first, last = past.revisions() or (0, 0)
    title = f"Line {past.timetable().line}: revisions {first} to {last} are kept"
    show_sheet(screen, Sheet(title, ["Revision", "Now", "Cost", "Settled", "New events"], rows))


def _show_revision(screen: Console, past: "History", revision: int) -> None:
    from daemon.storage.audit import decision_at

    ledger, plan = past.state_at(revision)
    now = ledger.map.day.seconds(plan.now) if plan.now else None
    words = Wording(ledger.map, now)
    decision, incidents = decision_at(past, revision, ledger, plan)
    state = "settled" if plan.settled else "not settled"
    made = past.head(revision)["made"]
    cost = f"cost {plan.cost:,}"
    if plan.prices:
        cost += f" and prices {plan.prices:,}"
    say(screen, f"Revision {revision} of line {plan.line}: {cost}, {plan.status}, {state}", "bold")
    say(screen, f"Now on the line: {plan.now or 'not begun'}. Made: {made}. It reflects {plan.applied} events.")
    since = decision.since if decision else revision - 1
    entries = past.events(past.applied(since), plan.applied)
    news = [f"{each.number}  {each.received}  {each.event.id}  {each.event.describe(words)}" for each in entries]
    late = sorted((train for train in plan.trains if train.delay), key=lambda train: -train.delay)
    _show_part(screen, "New events", news)
    if decision:
        _show_part(screen, f"Orders since revision {since}", decision_lines(decision))
    _show_part(screen, "In force", [f"{incident.id}  {incident.text}" for incident in incidents])
    _show_part(screen, "Notices", [notice.text for notice in plan.notices])
    _show_part(screen, "Late at the end", [f"{train.id}  {train.delay} s" for train in late])


def _show_part(screen: Console, title: str, lines: list[str]) -> None:
    if not lines:
        return
    say(screen, title, "bold")
    for text in lines[:_MOST_LISTED]:
        say(screen, f"  {text}")
    if len(lines) > _MOST_LISTED:
        say(screen, f"  and {len(lines) - _MOST_LISTED} more")
