"""`meetpass backup`: copies a state folder while it may be in use."""

from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.options import Config, State
from models.errors import InputError


def backup(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A new folder for the copy.")],
    state: State = None,
    config: Config = None,
) -> None:
    """Copy a state folder whole, even while its daemon runs. The copy is a state folder too."""
    from daemon.settings import load_settings
    from daemon.storage.history import JOURNAL, explained, reading

    source = load_settings(config, state=state).state
    journals = [source / JOURNAL, *sorted(source.glob(f"lines/*/{JOURNAL}"))]
    folders = [file.parent for file in journals if file.is_file()]
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise InputError(f"{output}: it exists, and is not an empty folder")
    # With no journal anywhere, reading the source itself says what is wrong.
    for folder in folders or [source]:
        copy = output / folder.relative_to(source)
        with reading(folder) as past, explained(copy):
            copy.mkdir(parents=True, exist_ok=True)
            past.copy_to(copy / JOURNAL)
