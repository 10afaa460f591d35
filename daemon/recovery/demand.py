"""The tables of journeys that the settings name, read and checked before a line starts."""

from collections.abc import Sequence
from pathlib import Path

from daemon.recovery.settings import LiveRecoverySettings
from models.errors import InputError
from models.railway.map.running_map import RunningMap
from models.recovery.demand import Demand


def load_demands(settings: LiveRecoverySettings, maps: Sequence[RunningMap]) -> dict[str, Demand]:
    """By line. A line without a table has even demand."""
    if not settings.enabled:
        return {}
    if isinstance(settings.demand, Path) and len(maps) > 1:
        raise InputError(
            "demand: one table cannot serve several lines; name one for each under [recovery], "
            f'as in demand = {{ "{maps[0].line}" = "{settings.demand}" }}'
        )
    demands = {}
    for running_map in maps:
        if file := settings.demand_file(running_map.line):
            demands[running_map.line] = _load(file, running_map)
    return demands


def _load(file: Path, running_map: RunningMap) -> Demand:
    # Most daemons have no table, and a restart is nearly all import time.
    from models.formats.demand import load_demand
    from models.recovery.passengers import require_demand

    demand = load_demand(file, running_map)
    require_demand(running_map, demand)
    return demand
