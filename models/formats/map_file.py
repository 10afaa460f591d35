"""Running maps, in JSON or YAML."""

from os import PathLike
from pathlib import Path

import yaml

from models.formats.documents import read_document, validated, write_json
from models.formats.text import write_bytes
from models.railway.map.running_map import RunningMap


def load_map(path: str | PathLike[str]) -> RunningMap:
    """Reads a running map from a JSON or YAML file. Raises InputError with the file, the place and the cause."""
    return validated(RunningMap, read_document(Path(path)), Path(path))


def save_map(running_map: RunningMap, path: str | PathLike[str]) -> None:
    """Writes a running map: as YAML if the name ends so, and otherwise as JSON."""
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        text = yaml.safe_dump(
            running_map.document(), sort_keys=False, allow_unicode=True, default_flow_style=None, width=200
        )
        write_bytes(Path(path), text.encode())
    else:
        write_json(Path(path), running_map.document())
