"""Running maps, in JSON or YAML."""

from os import PathLike
from pathlib import Path

from models.formats.documents import read_document, validated
from models.railway.running_map import RunningMap


def load_map(path: str | PathLike[str]) -> RunningMap:
    """Reads a running map from a JSON or YAML file. Raises InputError with the file, the place and the cause."""
    return validated(RunningMap, read_document(Path(path)), Path(path))
