"""Reads a file that may be a running map or a DISPLIB problem."""

from pathlib import Path

from models.errors import InputError
from models.formats.displib import DisplibProblem, is_displib
from models.formats.documents import read_document, validated
from models.formats.map_file import load_map
from models.railway.map.days import one_day
from models.railway.map.running_map import RunningMap
from simulator.bundled import find_map


def load_day_map(name: str) -> RunningMap:
    """Of a map with a calendar, the first day."""
    return one_day(load_map(find_map(name)))


def load_map_or_problem(name: str, log: Path | None) -> RunningMap | DisplibProblem:
    path = find_map(name)
    document = read_document(path)
    if not is_displib(document):
        return one_day(validated(RunningMap, document, path))
    if log:
        raise InputError(f"{path}: is a DISPLIB problem, and --events needs a running map")
    return validated(DisplibProblem, document, path)
