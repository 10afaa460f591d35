"""Plans, in JSON."""

from os import PathLike
from pathlib import Path

import orjson

from models.formats.documents import read_document, validated
from models.formats.text import write_bytes
from models.railway.plan import Plan


def load_plan(path: str | PathLike[str]) -> Plan:
    """Reads a plan, as `solve` writes it and the daemon publishes it."""
    return validated(Plan, read_document(Path(path)), Path(path))


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Writes a plan as JSON. The file is replaced whole or not at all."""
    write_bytes(Path(path), orjson.dumps(plan.model_dump(), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
