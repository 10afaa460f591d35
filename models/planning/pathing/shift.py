"""The time between two trains of a timetable that repeats."""

from typing import NamedTuple

from models.solvers.answer import Term


class Shift(NamedTuple):
    """How much later than its pattern a train runs: a number or a variable, with the least and most that it can be."""

    term: Term = 0
    low: int = 0
    high: int = 0

    @classmethod
    def of(cls, seconds: int) -> "Shift":
        return cls(seconds, seconds, seconds)

    def __neg__(self) -> "Shift":
        return Shift(-self.term, -self.high, -self.low)

    def times(self, count: int) -> "Shift":
        return Shift(count * self.term, count * self.low, count * self.high)

    def minus(self, other: "Shift") -> "Shift":
        return Shift(self.term - other.term, self.low - other.high, self.high - other.low)


NO_SHIFT = Shift()
