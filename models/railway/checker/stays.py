"""What the rules between trains need to know of their stays, and how they tell of one that begins too soon."""

from collections.abc import Iterator
from itertools import islice, pairwise

from models.railway.checker.violation import Violation
from models.railway.constraints import Place
from models.railway.map.clock import clock_text
from models.railway.map.network import Section
from models.railway.plans.occupancy import STILL_THERE, Stay
from models.railway.state.situation import Situation

Stays = dict[Place, list[Stay]]


def close_pairs(stays: list[Stay], margin: int) -> Iterator[tuple[Stay, Stay]]:
    """The pairs in which one train enters before another has been gone for the margin. It is a sweep by entry."""
    neighbours = enumerate(pairwise(stays))
    crowded = [index for index, (first, second) in neighbours if second.enters < first.leaves + margin]
    for index in crowded:
        first = stays[index]
        for second in islice(stays, index + 1, None):
            if second.enters >= first.leaves + margin:
                break
            if second.train != first.train:
                yield first, second


def road_of(section: Section, stay: Stay) -> str:
    """The track of the section that a stay is on."""
    if stay.road:
        return stay.road
    return "2" if section.tracks > 1 and stay.origin == section.to else "1"


def kind_of(situation: Situation, stay: Stay) -> str | None:
    return situation.journeys[stay.train].train.kind


def exit_of(stay: Stay) -> Stay:
    """The instant at which it comes out of a section, as a stay of no length."""
    return Stay(stay.leaves, stay.leaves, stay.train, stay.move + 1, stay.origin, stay.road)


def too_soon(rule: str, place: str, first: Stay, second: Stay, clear_at: int, verb: str) -> Violation:
    wait = f"until {clock_text(clear_at)}" if clear_at < STILL_THERE else "until it has left"
    return Violation(
        rule,
        trains=(first.train, second.train),
        place=place,
        time=second.enters,
        detail=f"{second.train} {verb} too soon after {first.train}, and should wait {wait}",
        moves=(first.entry, second.entry),
        clear_at=clear_at,
        short_by=clear_at - second.enters,
    )
