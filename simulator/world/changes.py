"""Whether a change to the service can still be made, given how far the trains have truly come."""

from collections.abc import Mapping

from models.railway.events import Cut, ShortTurn
from models.railway.map.journey import Journey
from models.railway.state.situation import Situation
from simulator.world.trains import TrueTrain


def too_far_for(trains: Mapping[str, TrueTrain], after: Situation) -> str | None:
    """A train that has done something which is not on its new journey."""
    for name, journey in after.journeys.items():
        train = trains.get(name)
        if train and train.has_left and journey is not train.journey and not train.can_take(journey):
            return name
    return None


def has_left_too_soon(trains: Mapping[str, TrueTrain], after: Situation) -> str | None:
    """A train that a recovery option takes to be at its first station still. No option takes one off on its way."""
    for name, train in trains.items():
        if not train.has_left or train.withdrawal:
            continue
        journey = after.journeys.get(name)
        if journey is None or _ends_unasked(train, journey, after):
            return name
    return None


def needs_new_start(train: TrueTrain, before: Situation, after: Situation) -> bool:
    """Whether a train that has not left is now to start elsewhere, with other stock, or not at all."""
    journey = after.journeys.get(train.name)
    if journey is None or journey.first != train.journey.first:
        return True
    return _bringers(train.name, before) != _bringers(train.name, after)


def _ends_unasked(train: TrueTrain, journey: Journey, after: Situation) -> bool:
    """It was to start further on. Now it would run there, and stand with nothing to form."""
    if journey.end >= train.journey.end:
        return False
    ends = (event for event in after.incidents.values() if isinstance(event, ShortTurn | Cut))
    return not any(end.train in (train.name, journey.of) and end.station == journey.stations[-1] for end in ends)


def _bringers(name: str, situation: Situation) -> set[tuple[str, int]]:
    """The arrivals whose stock a train starts with."""
    turns = (link for link in situation.links if link.rule == "turnaround")
    return {link.before for link in turns if link.after == (name, 1)}
