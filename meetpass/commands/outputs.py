"""Writes the kinds of file that several commands make."""

from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel

from models.formats.text import require_writable, write_bytes
from models.railway.events import Event, event_json


def report_path(name: str, inputs: list[Path | None]) -> Path | None:
    """Where `--report` says that the page is to go; None for "off". It must be writable, and none of the inputs."""
    if name.strip().lower() == "off":
        return None
    require_writable(Path(name), inputs)
    return Path(name)


def write_results(path: Path, results: BaseModel) -> None:
    write_bytes(path, results.model_dump_json(indent=2).encode() + b"\n")


def write_events(path: Path, events: Iterable[Event]) -> None:
    write_bytes(path, "".join(f"{event_json(event)}\n" for event in events).encode())
