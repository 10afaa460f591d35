"""Ties between two trains: connections and turnarounds."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from models.railway.fields import Count, Id, Model, Seconds, unknown
from models.railway.map.trains import Train

_HIGHEST_PRICE = 10**9


class _Tie(Model):
    from_: Id = Field(alias="from")
    to: Id

    def _both_trains(self, where: str, trains: Mapping[str, Train]) -> tuple[Train, Train]:
        for name in (self.from_, self.to):
            if name not in trains:
                raise ValueError(f"{where}: {unknown('train', name, trains)}")
        if self.from_ == self.to:
            raise ValueError(f"{where}: it needs two different trains")
        return trains[self.from_], trains[self.to]


class Connection(_Tie):
    """Passengers change at `station`: `to` leaves at least `seconds` after `from` arrived.

    With a `price`, it is dropped when keeping it would cost more than that.
    """

    station: Id
    seconds: Seconds = 0
    max_wait: Seconds | None = None
    price: Annotated[Count, Field(le=_HIGHEST_PRICE)] | None = None

    def require_fit(self, trains: Mapping[str, Train]) -> None:
        """Raises ValueError unless these trains can have it."""
        where = f"connection from {self.from_} to {self.to}"
        feeder, onward = self._both_trains(where, trains)
        if all(call.station != self.station for call in feeder.calls[1:]):
            raise ValueError(f"{where}: {feeder.id} does not arrive at {self.station}")
        if all(call.station != self.station for call in onward.calls[:-1]):
            raise ValueError(f"{where}: {onward.id} does not leave from {self.station}")


class Turnaround(_Tie):
    """The stock of `from` forms `to`, which starts at least `seconds` after `from` ended.

    Several from one train split it, and several to one train join. With `station`, one of the two goes on through it.
    Stock that is `stabled` leaves the map in between; other stock holds its track, or goes to a siding.
    """

    seconds: Seconds = 0
    station: Id | None = None
    stabled: bool = False

    def require_fit(self, trains: Mapping[str, Train]) -> None:
        """Raises ValueError unless these trains can have it."""
        where = f"turnaround from {self.from_} to {self.to}"
        inward, outward = self._both_trains(where, trains)
        end = inward.calls[-1].station
        start = outward.calls[0].station
        if self.station is not None:
            self._require_on_the_way(where, inward, outward)
        elif end != start:
            raise ValueError(f"{where}: {inward.id} ends at {end}, but {outward.id} starts at {start}")

    def _require_on_the_way(self, where: str, inward: Train, outward: Train) -> None:
        if all(call.station != self.station for call in inward.calls[1:]):
            raise ValueError(f"{where}: {inward.id} does not arrive at {self.station}")
        if all(call.station != self.station for call in outward.calls[:-1]):
            raise ValueError(f"{where}: {outward.id} does not leave from {self.station}")
        if self.station not in (inward.calls[-1].station, outward.calls[0].station):
            raise ValueError(f"{where}: both go on through {self.station}; a portion is a train that starts or ends")
