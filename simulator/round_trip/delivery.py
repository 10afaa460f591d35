"""The way from a producer to meetpass, on which snapshots may be lost, repeated and overtaken."""

import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from simulator.producers.producer import INTERVAL, Message, Producer

# A late snapshot, or the repeat of one, comes up to so many intervals after its time.
_MOST_LATE = 6
# The feed goes on for this long after the last train has ended.
_AFTERWARDS_SECONDS = 600


class Delivery(NamedTuple):
    """The shares of snapshots that never come, that come after later ones, and that come once more."""

    dropped: float = 0
    late: float = 0
    repeated: float = 0

    def arrivals(self, producer: Producer, seed: int) -> Iterator[tuple[int, list[Message]]]:
        """For each interval of the day: the time, and the snapshots that come then."""
        luck = random.Random(f"delivery {seed}")
        under_way: dict[int, list[Message]] = defaultdict(list)
        for now in range(max(0, producer.room.opens), producer.room.closes + _AFTERWARDS_SECONDS, INTERVAL):
            message = producer.write(now)
            for lag in self._lags(luck):
                under_way[now + lag].insert(0, message)
            yield now, under_way.pop(now, [])

    def _lags(self, luck: random.Random) -> Iterator[int]:
        """How long each copy of a snapshot takes."""
        fate = luck.random()
        if fate < self.dropped:
            return
        is_late = fate < self.dropped + self.late
        yield INTERVAL * luck.randint(1, _MOST_LATE) if is_late else 0
        if luck.random() < self.repeated:
            yield INTERVAL * luck.randint(0, _MOST_LATE)


ORDERLY = Delivery()
ROUGH = Delivery(dropped=0.15, late=0.15, repeated=0.15)
