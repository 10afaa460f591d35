"""What an event's names and times refer to."""

from collections.abc import Mapping

from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap


class Context:
    """A map, and the whole journey of each of its trains, the extra and the cancelled ones too."""

    def __init__(self, running_map: RunningMap, trains: Mapping[str, Journey]) -> None:
        self.map = running_map
        self.trains = trains

    def seconds(self, time: str) -> int:
        """A time of an event, in seconds of the map's day."""
        return self.map.day.seconds(time)

    def seconds_if_given(self, time: str | None) -> int | None:
        return None if time is None else self.seconds(time)
