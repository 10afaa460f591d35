"""How long each train really takes. It is drawn before the day, so every dispatching rule meets the same trains."""

import random
from typing import NamedTuple

from models.railway.map.journey import Journey
from simulator.world.noise import Noise


class Running(NamedTuple):
    # The time from each move to the next, with nothing in the way.
    pace: list[int]
    # How long after its time the train is ready at its first station.
    late_start: int


def draw_running(line: str, journey: Journey, noise: Noise, seed: int) -> Running:
    """Half of the time lost is a habit of the place, the same on every day, and half is the day's luck."""
    luck = random.Random(f"running {seed} {journey.train.id}")
    pace = []
    for move, least in enumerate(journey.least):
        call = move // 2
        habit = random.Random(f"habit {line} {move % 2} {journey.stations[call : call + 2]}").random()
        is_stop = journey.calls[call].stop and 0 < call < len(journey.calls) - 1
        mean_loss = noise.running * least if move % 2 else noise.dwell * is_stop
        pace.append(least + round(mean_loss * (habit + luck.expovariate(2))))
    return Running(pace, round(noise.start * luck.expovariate(1)))
