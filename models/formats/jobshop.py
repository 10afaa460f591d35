"""Job shops: a table with one row for each train, or the OR-Library format."""

import re
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.formats.documents import read_document
from models.formats.tables import Row, read_table
from models.formats.text import read_text
from models.railway.fields import unknown

_COLUMNS = ("train", "sections", "times")
_OPTIONAL = ("release", "due", "no_wait")
_NUMBERS = re.compile(r"[0-9]{1,9}(\s+[0-9]{1,9})+")


def read_jobshop(path: Path) -> Any:
    """The file as a job shop request."""
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        return read_document(path)
    text = read_text(path)
    is_table = path.suffix.lower() in (".csv", ".tsv") or re.search(r"\bsections\b", text, re.IGNORECASE)
    try:
        trains = [_train(row) for row in read_table(text, _COLUMNS)] if is_table else _or_library(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return {"line": path.stem.strip() or "jobshop", "trains": trains}


def _train(row: Row) -> dict[str, Any]:
    for name in row.cells.keys() - {"", *_COLUMNS, *_OPTIONAL}:
        if "did you mean" in (message := unknown("column", name, set(_OPTIONAL) - row.cells.keys())):
            raise InputError(message)
    sections, times = re.sub(r"\s*\|\s*", "|", row.cells["sections"]).split(), row.cells["times"].split()
    if len(sections) != len(times):
        raise InputError(f"line {row.line}: it has {len(sections)} sections and {len(times)} times")
    route = [{"sections": section, "time": time} for section, time in zip(sections, times, strict=True)]
    return {"id": row.cells["train"], "route": route} | {
        name: row.cells[name] for name in _OPTIONAL if row.cells.get(name)
    }


def _or_library(text: str) -> list[dict[str, Any]]:
    """Words may come first. Then the numbers of jobs and machines, and for each job a machine and a time by turns."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in "#+"]
    first = next((index for index, (_, line) in enumerate(lines) if _NUMBERS.fullmatch(line)), None)
    if first is None or len(lines[first][1].split()) != 2:
        raise InputError(
            f"it has neither the columns {', '.join(_COLUMNS)} nor a line with the numbers of jobs and machines"
        )
    (jobs, machines), rows = map(int, lines[first][1].split()), lines[first + 1 :]
    if len(rows) != jobs:
        raise InputError(f"line {lines[first][0]} announces {jobs} jobs, and {len(rows)} follow")
    trains = []
    for job, (number, line) in enumerate(rows, 1):
        words = line.split()
        if not _NUMBERS.fullmatch(line) or len(words) % 2 or max(map(int, words[::2])) > machines:
            raise InputError(f"line {number}: it should have pairs of a machine, up to {machines}, and a time")
        route = [
            {"sections": f"M{int(machine)}", "time": time}
            for machine, time in zip(words[::2], words[1::2], strict=True)
        ]
        trains.append({"id": f"J{job}", "route": route})
    return trains
