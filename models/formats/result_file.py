"""Planning results, in JSON."""

from os import PathLike
from pathlib import Path

from models.formats.documents import read_document, validated, write_json
from models.planning.result import PlanningResult


def load_result(path: str | PathLike[str]) -> PlanningResult:
    """Reads what `meetpass plan` wrote."""
    return validated(PlanningResult, read_document(Path(path)), Path(path))


def save_result(result: PlanningResult, path: str | PathLike[str]) -> None:
    """Writes a planning result as JSON. The file is replaced whole or not at all."""
    write_json(Path(path), result.model_dump(mode="json"))
