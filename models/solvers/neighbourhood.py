"""How much a large neighbourhood search gives to an exact solver at a time."""

import math
from dataclasses import dataclass

# The time for one neighbourhood's model.
SECONDS_EACH = 0.25
_FEWEST_TRAINS = 2


@dataclass
class NeighbourhoodSize:
    """How many trains are set free. It grows while their models are solved in time, and shrinks when one is not."""

    size: float
    growth: float
    shrinkage: float
    most: float = math.inf

    @property
    def trains(self) -> int:
        return round(self.size)

    def adapt(self, solved: bool) -> None:
        change = self.growth if solved else -self.shrinkage
        self.size = min(self.most, max(_FEWEST_TRAINS, self.size + change))
