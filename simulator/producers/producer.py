"""What the producers of all formats have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple

from simulator.producers.control_room import ControlRoom, TrainState

INTERVAL = 30


class Word(NamedTuple):
    """What a snapshot says of one train, for whoever judges its reader."""

    # The last call that it is to serve. None if it is cancelled.
    last_call: int | None
    # The moves that it gives as made.
    made: list[int]


class Message(NamedTuple):
    """One snapshot. `time` counts from the map's day."""

    time: int
    payload: bytes
    words: dict[str, Word]


class Producer(ABC):
    """Writes the snapshots of one day, which must be asked for in order."""

    format: ClassVar[Literal["gtfs-rt", "siri-et", "digitraffic"]]
    # How it differs from the other producers of its format.
    habit: ClassVar[str]
    has_passing_points: ClassVar[bool] = False

    def __init__(self, room: ControlRoom) -> None:
        self.room = room
        self._sent: dict[str, TrainState] = {}

    @abstractmethod
    def write(self, now: int) -> Message: ...

    def changed(self, trains: list[TrainState]) -> list[TrainState]:
        """Those that are not as they were when this was last asked."""
        changed = [train for train in trains if self._sent.get(train.name) != train]
        self._sent |= {train.name: train for train in changed}
        return changed


def word_on(train: TrainState, calls: list[int]) -> Word:
    """Of a snapshot that lists these calls."""
    made = [move for call in calls for move in train.moves_at(call) if train.has_made(move)]
    return Word(train.last_call, made)


def side_of(move: int) -> str:
    return "departure" if move % 2 else "arrival"
