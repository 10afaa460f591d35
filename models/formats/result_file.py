"""Planning results, in JSON."""

from os import PathLike
from pathlib import Path

from models.formats.documents import read_document, validated, write_json
from models.planning.result import PlanningResult


def load_result(path: str | PathLike[str]) -> PlanningResult:
    """Reads a planning result.

    Args:
        path: A JSON file, as `save_result` and `meetpass plan` write it.

    Returns:
        The result, as the planner gave it.

    Raises:
        InputError: The file cannot be read, or is no result. The message has the file, the place and the cause.
    """
    return validated(PlanningResult, read_document(Path(path)), Path(path))


def save_result(result: PlanningResult, path: str | PathLike[str]) -> None:
    """Writes a planning result as JSON.

    Args:
        result: What a planner such as `plan_periodic` returned.
        path: The file. It is replaced whole or not at all. A link or a device is written in place.

    Raises:
        InputError: The file cannot be written.
    """
    write_json(Path(path), result.model_dump(mode="json"))
