"""Running maps, in JSON or YAML."""

from os import PathLike
from pathlib import Path

from models.formats.documents import read_document, validated, write_json, yaml_text
from models.formats.text import write_bytes
from models.railway.map.running_map import RunningMap


def load_map(path: str | PathLike[str]) -> RunningMap:
    """Reads a running map.

    Args:
        path: A JSON or YAML file. If its name does not end in .json, .yaml or .yml, it is JSON if it begins with {.

    Returns:
        The map, checked: each of its trains has a route on its network.

    Raises:
        InputError: The file cannot be read, or is no valid map. The message has the file, the place and the cause.
    """
    return validated(RunningMap, read_document(Path(path)), Path(path))


def save_map(running_map: RunningMap, path: str | PathLike[str]) -> None:
    """Writes a running map, without the fields that have their default values.

    Args:
        running_map: The map to write.
        path: The file, which gets YAML if its name ends in .yaml or .yml, and otherwise JSON. It is replaced whole
            or not at all. A link or a device is written in place.

    Raises:
        InputError: The file cannot be written.
    """
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        write_bytes(Path(path), yaml_text(running_map.document()).encode())
    else:
        write_json(Path(path), running_map.document())
