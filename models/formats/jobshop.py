"""Job shops: a table with one row for each train, or the OR-Library format."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError
from models.formats.documents import read_document
from models.formats.tables import Row, read_table
from models.formats.text import read_text
from models.railway.fields import unknown

_COLUMNS = ("train", "sections", "times")
_OPTIONAL = ("release", "due", "no_wait")
_NUMBERS = re.compile(r"[0-9]{1,9}(\s+[0-9]{1,9})+")


class _Line(NamedTuple):
    number: int
    text: str


def read_jobshop(path: Path) -> Any:
    """The file as a job shop request."""
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        return read_document(path)
    text = read_text(path)
    is_table = path.suffix.lower() in (".csv", ".tsv") or re.search(r"\bsections\b", text, re.IGNORECASE)
    try:
        trains = _table(text) if is_table else _or_library(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return {"line": path.stem.strip() or "jobshop", "trains": trains}


def _table(text: str) -> list[dict[str, Any]]:
    return [_train(row) for row in read_table(text, _COLUMNS)]


def _train(row: Row) -> dict[str, Any]:
    _refuse_misspelt_columns(row)
    # A bar joins sections of which the train may take any.
    sections = re.sub(r"\s*\|\s*", "|", row.cells["sections"]).split()
    times = row.cells["times"].split()
    if len(sections) != len(times):
        raise InputError(f"line {row.line}: it has {len(sections)} sections and {len(times)} times")
    route = [{"sections": section, "time": time} for section, time in zip(sections, times, strict=True)]
    given = {name: row.cells[name] for name in _OPTIONAL if row.cells.get(name)}
    return {"id": row.cells["train"], "route": route, **given}


def _refuse_misspelt_columns(row: Row) -> None:
    """Other columns are the user's own, unless they look like one of ours that is missing."""
    missing = set(_OPTIONAL) - row.cells.keys()
    for name in row.cells.keys() - {"", *_COLUMNS, *_OPTIONAL}:
        message = unknown("column", name, missing)
        if "did you mean" in message:
            raise InputError(message)


def _or_library(text: str) -> list[dict[str, Any]]:
    """Words may come first. Then the numbers of jobs and machines, and for each job a machine and a time by turns."""
    lines = [_Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [line for line in lines if line.text and not line.text.startswith(("#", "+"))]
    first = next((index for index, line in enumerate(lines) if _NUMBERS.fullmatch(line.text)), None)
    if first is None or len(lines[first].text.split()) != 2:
        raise InputError(
            f"it has neither the columns {', '.join(_COLUMNS)} nor a line with the numbers of jobs and machines"
        )
    head, *rows = lines[first:]
    jobs, machines = map(int, head.text.split())
    if len(rows) != jobs:
        raise InputError(f"line {head.number} announces {jobs} jobs, and {len(rows)} follow")
    return [{"id": f"J{job}", "route": _route(line, machines)} for job, line in enumerate(rows, 1)]


def _route(line: _Line, machines: int) -> list[dict[str, str]]:
    words = line.text.split()
    if not _NUMBERS.fullmatch(line.text) or len(words) % 2 or max(map(int, words[::2])) > machines:
        raise InputError(f"line {line.number}: it should have pairs of a machine, up to {machines}, and a time")
    pairs = zip(words[::2], words[1::2], strict=True)
    return [{"sections": f"M{int(machine)}", "time": time} for machine, time in pairs]
