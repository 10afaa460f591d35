"""What a service may do. Each style gives a model of its own."""

from typing import NamedTuple

from models.recovery.prices import CHANGE


class Style(NamedTuple):
    """By default it has every means, at the nearest turning stations and at yards."""

    # How many turning stations on each side of a blockage it may use.
    depth: int = 1
    turns_at_yards: bool = True
    has_extra_trains: bool = True
    # A train is held for a unit by one of these steps, in seconds.
    holds: tuple[int, ...] = (0, 120, 270, 480, 780, 1200, 1800)
    change_price: float = CHANGE
    # What single-line working costs if every train runs, in minutes for a trainload. Only the engine can tell.
    congestion: float = 0
    # That is taken so many times, since late trains also make their units late.
    caution: float = 1
    # It turns no train at these that can be turned elsewhere.
    avoided: frozenset[str] = frozenset()


# The smallest model: for a first option, and for looking ahead.
QUICK = Style(turns_at_yards=False, has_extra_trains=False, holds=(0, 240, 720, 1800))
# The largest. A train that is very late can still take the next one's passengers, or bring its unit back.
THOROUGH = Style(depth=2, holds=(*Style().holds, 2400, 3000, 3900, 5400))
# Fewer trains over a single line.
CAUTIOUS = QUICK._replace(caution=3)
# Few changes, which are easy to tell and to carry out.
SIMPLE = QUICK._replace(change_price=24 * CHANGE)
