"""`meetpass schemas`: writes the machine-readable description of the daemon's messages."""

from pathlib import Path
from typing import Annotated

import typer

from models.errors import InputError
from models.formats.documents import write_json


def schemas(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write them.")],
) -> None:
    """Write the JSON Schema of each message, and the AsyncAPI document."""
    from daemon.schemas import documents

    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot be made a folder: {error.strerror}") from None
    for name, document in documents().items():
        write_json(output / name, document)
