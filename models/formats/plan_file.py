"""Plans, in JSON."""

from os import PathLike
from pathlib import Path

from models.formats.documents import read_document, validated, write_json
from models.railway.plans.plan import Plan


def load_plan(path: str | PathLike[str]) -> Plan:
    """Reads a plan, as `solve` writes it and the daemon publishes it."""
    return validated(Plan, read_document(Path(path)), Path(path))


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Writes a plan as JSON. The file is replaced whole or not at all."""
    write_json(Path(path), plan.model_dump())
