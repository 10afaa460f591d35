"""The running maps that ship with meetpass. All are generated; none is a real railway."""

from pathlib import Path

from models.formats.map_file import load_map
from models.railway.map.calendar import Calendar
from models.railway.map.running_map import RunningMap

FOLDER = Path(__file__).parent / "instances"
NAMES = ("coast", "corridor", "junction", "commuter")


def is_bundled(name: str | Path) -> bool:
    """A file of that name comes first."""
    return str(name) in NAMES and not Path(name).is_file()


def find_map(name: str | Path) -> Path:
    """A file of that name if there is one, or else the bundled map."""
    if is_bundled(name):
        return FOLDER / f"{name}.json"
    return Path(name)


def load_daily(name: str) -> RunningMap:
    """A bundled map whose trains run every day, since by the wall clock its own day is long over."""
    return load_map(find_map(name)).model_copy(update={"calendar": Calendar()})
