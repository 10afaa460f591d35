"""`meetpass learn`: writes a profile of a line's usual times, from recorded days or a state folder."""

from pathlib import Path
from typing import Annotated

import typer

from models.errors import InputError
from models.formats.profile_file import load_profile, save_profile
from models.formats.text import require_writable
from models.learning.learner import with_reports
from models.learning.profile import Profile


def learn(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE...", help="State folders, or folders with a day's map.json and events.jsonl."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PROFILE", help="Where to write the profile.")],
    start: Annotated[
        Path | None, typer.Option("--profile", metavar="PROFILE", help="A profile to add to.", show_default=False)
    ] = None,
) -> None:
    """Learn a line's usual running times, dwells and starting delays from its reports."""
    from daemon.storage.recorded import read_source

    require_writable(output, inputs=[file for source in sources if source.is_dir() for file in source.iterdir()])
    profile = load_profile(start) if start else None
    for source in sources:
        line, learnt, situations = read_source(source)
        profile = profile or Profile(line=line)
        if line != profile.line:
            raise InputError(f"{source}: it is of line {line}, and what came before it is of {profile.line}")
        if learnt:
            profile = profile.updated(learnt.observations())
        reports = 0
        for situation in situations:
            profile = with_reports(profile, situation)
            reports += len(situation.reports)
        if not reports and not learnt:
            typer.echo(f"meetpass: {source}: it has no position reports, so it teaches nothing", err=True)
    if profile is None or not profile.rows:
        raise InputError("there are no position reports to learn from")
    save_profile(profile, output)
    typer.echo(_summary(profile), err=True)


def _summary(profile: Profile) -> str:
    def count(*measures: str) -> int:
        return sum(len(row.seen) for row in profile.rows if row.measure in measures)

    days = profile.days
    trains = {row.train for row in profile.rows}
    return (
        f"Line {profile.line}: {len(days)} day(s) from {days[0]} to {days[-1]}, and {len(trains)} train(s), with "
        f"{count('run', 'easy run')} runs, {count('dwell')} dwells, {count('start', 'first start')} starts and "
        f"{count('restart')} waits at crossings."
    )
