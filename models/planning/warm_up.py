"""Compiles all that the planners need, so that it does not count against a time limit."""

from models.engine import warm_up as engine
from models.engine.kernels.jit import CACHE
from models.planning.profit.network import Network
from models.planning.profit.pricing import Pricing, build_grid
from models.planning.profit.request import ProfitRequest
from models.planning.profit.sweep import Sweep
from models.solvers.limits import Limits

_DONE = CACHE / "planning-complete"


def is_compiled() -> bool:
    return _DONE.exists()


def warm_up() -> None:
    engine.warm_up()
    train = {"id": "1", "from": "A", "to": "B", "earliest": "00:00", "runs": ["1 min"], "profit": 1}
    grid = build_grid(Network(ProfitRequest.model_validate({"stations": ["A", "B"], "trains": [train]})))
    Pricing(grid).improve(1, 1, Limits.of(600))
    Sweep(grid, 0, 1, 1, Limits.of(600))
    if CACHE.is_dir():
        _DONE.touch()
