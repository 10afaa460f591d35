"""Plans, in JSON."""

from os import PathLike
from pathlib import Path

from models.formats.documents import read_document, validated, write_json
from models.railway.plans.plan import Plan


def load_plan(path: str | PathLike[str]) -> Plan:
    """Reads a plan.

    Args:
        path: A JSON file, as `save_plan` and `meetpass solve` write it and as the daemon publishes it.

    Returns:
        The plan. Only its form is checked here; `check` tells whether it keeps the rules of a map.

    Raises:
        InputError: The file cannot be read, or is no plan. The message has the file, the place and the cause.
    """
    return validated(Plan, read_document(Path(path)), Path(path))


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Writes a plan as JSON.

    Args:
        plan: The plan to write.
        path: The file. It is replaced whole or not at all. A link or a device is written in place.

    Raises:
        InputError: The file cannot be written.
    """
    write_json(Path(path), plan.model_dump())
