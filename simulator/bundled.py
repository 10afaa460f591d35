"""The running maps that ship with meetpass. All are generated; none is a real railway."""

from pathlib import Path

FOLDER = Path(__file__).parent / "instances"
NAMES = ("coast", "corridor", "junction")


def find_map(name: str | Path) -> Path:
    """A file of that name if there is one, or else the bundled map."""
    path = Path(name)
    return FOLDER / f"{name}.json" if str(name) in NAMES and not path.is_file() else path
