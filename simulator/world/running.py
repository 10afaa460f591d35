"""How long each train really takes. It is drawn before the day, so every dispatching rule meets the same trains."""

import random
from typing import NamedTuple

from models.railway.map.journey import Journey
from simulator.world.noise import Noise


class Running(NamedTuple):
    """One train's true pace on one day."""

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
        mean_loss = 0.0
        if move % 2:
            mean_loss = noise.running * least
        elif journey.calls[call].stop and 0 < call < journey.last_call:
            mean_loss = noise.dwell
        pace.append(least + round(mean_loss * (habit + luck.expovariate(2))))
    return Running(pace, round(noise.start * luck.expovariate(1)))
