"""Barah, Seifi and Ostrowski's instances: a folder with one file for each train.

The line is a row of blocks. The even ones are stations, and the odd ones the sections between them.
"""

import re
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.formats.text import read_text
from models.railway.map.clock import clock_text

_END = -999
_HEAD = (
    "origin block",
    "destination block",
    "earliest departure",
    "latest departure",
    "profit",
    "loss per minute late",
    "penalty per minute waited",
)


def read_instance(folder: Path, row: int | None) -> dict[str, Any]:
    """One row of TrainCombinations.txt, or without a row every train, as a profit request."""
    parameters = folder / "GlobalInputParameters.txt"
    blocks = next((number for line in _numbers(parameters) for number in line), 0)
    if blocks < 3 or blocks % 2 == 0 or blocks > 20_001:
        raise InputError(f"{parameters}: it must begin with the number of blocks, which is odd and from 3 to 20,001")
    name = re.sub(r"[^A-Za-z0-9]+", "-", folder.resolve().name)
    if row:
        name += f"-row-{row}"
    return {
        "line": name,
        "timezone": "Asia/Tehran",
        "stations": [str(block) for block in range(0, blocks, 2)],
        "trains": [_train(folder / f"T-{number}.txt", blocks) for number in _train_numbers(folder, row)],
    }


def _numbers(path: Path) -> list[list[int]]:
    """The numbers of each line that is not empty."""
    lines = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        for word in line.split():
            if not re.fullmatch(r"-?[0-9]{1,9}", word):
                raise InputError(f"{path}: line {number}: {word[:40]!r} is not a whole number")
        lines.append([int(word) for word in line.split()])
    return [line for line in lines if line]


def _ended(numbers: list[int], where: str) -> list[int]:
    if numbers[-1] != _END or min(numbers[:-1], default=0) < 0:
        raise InputError(f"{where}: the list must end with {_END}, and have no other negative number")
    return numbers[:-1]


def _train_numbers(folder: Path, row: int | None) -> list[int]:
    path = folder / "TrainCombinations.txt"
    if row is None:
        return sorted(int(file.stem[2:]) for file in folder.glob("T-*.txt") if file.stem[2:].isdecimal())
    rows = _numbers(path)
    if not 1 <= row <= len(rows):
        raise InputError(f"{path}: there is no row {row}; it has rows 1 to {len(rows)}")
    return _ended(rows[row - 1], f"{path}: row {row}")


def _train(path: Path, blocks: int) -> dict[str, Any]:
    lines = _numbers(path)
    if len(lines) != len(_HEAD) + 1 or any(len(line) != 1 or line[0] < 0 for line in lines[:-1]):
        raise InputError(f"{path}: it needs one line each for {', '.join(_HEAD)}, and the minutes of every block")
    start, end, earliest, latest, profit, late_cost, wait_cost = (line[0] for line in lines[:-1])
    minutes = _ended(lines[-1], f"{path}: the minutes")
    if len(minutes) != blocks:
        raise InputError(f"{path}: it has minutes for {len(minutes)} blocks, and the line has {blocks}")
    if start == end or start % 2 or end % 2 or max(start, end) >= blocks:
        raise InputError(f"{path}: blocks {start} and {end} are not two stations, which are even and below {blocks}")
    if latest < earliest:
        raise InputError(f"{path}: the latest departure, {latest}, is before the earliest, {earliest}")
    # The minutes are listed by block number, whichever way the train runs.
    step = 1 if start < end else -1
    sections = range(start + step, end, 2 * step)
    stations_between = range(start + 2 * step, end, 2 * step)
    return {
        "id": path.stem,
        "from": str(start),
        "to": str(end),
        "earliest": clock_text(60 * earliest),
        "window": f"{latest - earliest} min",
        "runs": [f"{minutes[block]} min" for block in sections],
        "stops": {str(block): f"{minutes[block]} min" for block in stations_between if minutes[block]},
        "profit": profit,
        "late_cost": late_cost,
        "wait_cost": wait_cost,
    }
