"""Who travels: a table of journeys, as a user gives it."""

from typing import NamedTuple


class Flow(NamedTuple):
    """So many passengers a day go from one station to another. They leave from `start` on, and before `until`.

    The stations are ids, and the times are seconds of a service day. None leaves that end of the period open.
    """

    origin: str
    destination: str
    passengers: float
    start: int | None = None
    until: int | None = None
    # Where the user wrote it, such as "demand.csv, row 7", for an error that only the timetable shows.
    where: str = "demand"


Demand = tuple[Flow, ...]
