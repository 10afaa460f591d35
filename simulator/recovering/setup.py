"""How a simulation meets blockages."""

from dataclasses import dataclass

from daemon.recovery.settings import LiveRecoverySettings
from models.recovery.demand import Demand
from simulator.recovering.block import Block


@dataclass(frozen=True)
class Recovering:
    """A day without a `block` may still have long closures and stalls among its incidents."""

    block: Block | None
    # Whether the simulator takes the best option. If not, everyone waits, unless somebody else takes one.
    takes_options: bool
    settings: LiveRecoverySettings
    demand: Demand | None = None
    # For so many real seconds, a person at the dashboard may choose first.
    reading_seconds: float = 0
