"""The map's weights and priorities as the whole numbers in which the engine counts."""

from functools import cached_property

import numpy as np

from models.engine.problem import Table
from models.railway.map.journey import Journey, Runs

# Fractions are kept to thousandths. Sums of the weights must fit 64 bits.
_FRACTION = 1000
_HEAVIEST = 10**7


class Weights:
    """Each level of priority multiplies a train's weights by `priority_factor`."""

    def __init__(self, journeys: dict[str, Journey], priority_factor: int) -> None:
        self._journeys = journeys
        lowest = min((journey.train.priority for journey in journeys.values()), default=0)
        self._urgency = {name: priority_factor ** (own.train.priority - lowest) for name, own in journeys.items()}
        weights = {weight * self._urgency[name] for name, own in journeys.items() for weight in own.weights}
        are_whole = all(weight == int(weight) for weight in weights)
        # What one unit of a plan's cost is in the engine.
        self.unit: float = min(1 if are_whole else _FRACTION, _HEAVIEST / max([1, *weights]))
        are_exact = all(abs(weight * self.unit - round(weight * self.unit)) < 1e-9 for weight in weights)
        # If not, the engine's bounds say nothing of the cost.
        self.measure_cost = are_exact and set(self._urgency.values()) <= {1}

    def of_call(self, journey: Journey, call: int) -> int:
        """What a second of late arrival costs the engine. A weight is never rounded away."""
        weight = journey.weights[call] * self._urgency[journey.train.id] * self.unit
        return max(1, round(weight)) if weight else 0

    def of_train(self, journey: Journey) -> int:
        """What a second of its delay at a call of weight 1 costs the engine."""
        weight: float = journey.train.weight * self._urgency[journey.train.id] * self.unit
        return round(weight)

    def with_priorities(self, runs: Runs) -> float:
        """A plan's cost, with each train's share counted as often as its priority says."""
        cost: float = 0
        for name, journey in self._journeys.items():
            arrivals = zip(journey.weights, runs[name].times[::2], journey.timetable[::2], strict=True)
            cost += self._urgency[name] * sum(weight * max(0, time - due) for weight, time, due in arrivals if weight)
        return cost

    @cached_property
    def of_trains(self) -> Table:
        """What it costs the engine when each train is a second later throughout."""
        return np.array([sum(own.weights) * self._urgency[name] * self.unit for name, own in self._journeys.items()])
