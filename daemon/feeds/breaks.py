"""Finds the trains that a plan does not bring to a neighbouring line, or does not take on from one."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from daemon.loop.publisher import Published
from daemon.settings import HandoverSettings
from models.railway.events.base.effects import GivenStock
from models.railway.events.broken_handover import LONGEST_VIA, BrokenHandover
from models.railway.map.journey import Move
from models.railway.map.wording import Wording
from models.railway.state.building import effects_in


class Break(NamedTuple):
    """A handover that does not take place. `train`, `station` and `kind` are as the line `to` knows them."""

    own_train: str
    to: str
    train: str
    station: str
    kind: Literal["arrival", "departure"]
    due: int
    reason: str
    stock_arranged: bool = False
    via: tuple[str, ...] = ()


def incoming_rules(line: str, rules: list[HandoverSettings]) -> list[HandoverSettings]:
    """Those by which trains come from a line that this one also hands over to, and so may write to.

    Where the settings have none, trains that keep their numbers on the way out are taken to on the way in.
    """
    outgoing = [rule for rule in rules if rule.line == line]
    neighbours = {rule.to for rule in outgoing}
    incoming = [rule for rule in rules if rule.to == line and rule.line in neighbours]
    named = {rule.line for rule in incoming}
    for rule in outgoing:
        if rule.to not in named and rule.trains is None:
            theirs = rule.to_station or rule.station
            incoming.append(HandoverSettings(line=rule.to, to=line, station=theirs, to_station=rule.station))
    return incoming


class BreakFinder:
    """Reads one plan. A train that has got past the common station is no news, whatever becomes of it."""

    def __init__(self, published: Published) -> None:
        situation = published.situation
        self._situation = situation
        self._effects = effects_in(situation)
        self._words = Wording(situation.map, situation.now)
        self._withdrawn = {train.id: train for train in published.plan.withdrawn}
        self._stockless = {each.train: each for each in situation.stockless}
        self._tails = {journey.of: journey for journey in situation.journeys.values() if journey.of}
        # By train: the event by which another line does not bring it.
        self._withheld = {turn.outward: cause.event for turn, cause in self._effects.withheld_stock.items()}
        # The trains that an event forms from other stock. One that only gains a portion keeps its own.
        self._given = [each for each in self._effects.new_stock if not each.is_added and not self._is_assumed(each)]

    def not_brought(self, rule: HandoverSettings) -> Iterator[Break]:
        """Of the trains that are to go on by a rule of this line."""
        for name, whole in self._situation.map.journeys.items():
            number = whole.train.number
            theirs = number if rule.trains is None else rule.trains.get(number)
            if theirs is None or whole.stations[-1] != rule.station:
                continue
            reason = self._why_not_brought(name, rule.station)
            if reason is None:
                continue
            via = self._via(name)
            mark = f"{rule.line}/{name}"
            # A train is not kept away by the news that it does not come.
            if mark not in via:
                station = rule.to_station or rule.station
                due = whole.timetable[-2] + rule.seconds
                path = (*via, mark)[-LONGEST_VIA:]
                yield Break(name, rule.to, theirs, station, "departure", due, reason, via=path)

    def not_taken(self, rule: HandoverSettings) -> Iterator[Break]:
        """Of the trains that come by a rule of another line. That line knows of those that it does not bring."""
        running_map = self._situation.map
        station = rule.to_station or rule.station
        their_numbers = {ours: theirs for theirs, ours in (rule.trains or {}).items()}
        formed_here = {tie.to for tie in running_map.turnarounds}
        for name, whole in running_map.journeys.items():
            number = whole.train.number
            theirs = number if rule.trains is None else their_numbers.get(number)
            if theirs is None or whole.stations[0] != station or name in formed_here or name in self._withheld:
                continue
            if reason := self._why_not_taken(name):
                due = whole.timetable[1] - rule.seconds
                yield Break(name, rule.line, theirs, rule.station, "arrival", due, reason, self._is_arranged(name))

    def _is_assumed(self, stock: GivenStock) -> bool:
        """A recovery option takes the common station for a terminus, and pairs its trains as if they turned there.

        That says nothing of a train that still comes from the other line.
        """
        if stock.starts_there or stock.train in self._withheld or not self._is_step(stock.event):
            return False
        journey = self._situation.journeys.get(stock.train)
        return stock.train in self._situation.map.journeys and (journey is None or journey.first == 0)

    def _is_step(self, event: str) -> bool:
        return self._situation.incidents[event].recovery_option is not None

    def _why_not_brought(self, name: str, station: str) -> str | None:
        last = self._tails.get(name) or self._situation.journeys.get(name)
        if last is not None and last.end == len(last.train.calls):
            taker = self._taker_of_stock(name)
            return f"Its stock forms {self._words.train(taker.train)}." if taker else None
        if self._has_arrived(name, station):
            return None
        if self._stockless.keys() & self._ids_of(name):
            return "It has no stock."
        if last is None:
            return "It is cancelled."
        return f"It ends at {self._words.station(last.stations[-1])}."

    def _taker_of_stock(self, name: str) -> GivenStock | None:
        """A unit that is turned at the common station does not go on, unless the timetable never meant it to."""
        last = self._tails.get(name) or self._situation.journeys.get(name)
        if last is None or not self._given or any(tie.from_ == name for tie in self._situation.map.turnarounds):
            return None
        arrival = Move(last.train.id, 2 * last.last_call)
        links = (link for link in self._situation.links if link.rule == "turnaround" and link.before == arrival)
        formed = {link.after.train for link in links}
        return next((stock for stock in reversed(self._given) if stock.train in formed), None)

    def _has_arrived(self, name: str, station: str) -> bool:
        """Before it was taken off."""
        taken_off = (self._withdrawn[own] for own in self._ids_of(name) if own in self._withdrawn)
        return any(each.calls[-1].station == station and each.passed >= 2 * len(each.calls) - 1 for each in taken_off)

    def _ids_of(self, name: str) -> list[str]:
        """A train's own, and those of its parts."""
        return [name, *(own for own, whole in self._situation.routes.items() if whole.of == name)]

    def _via(self, name: str) -> list[str]:
        """If it is for want of another line's train that this one does not go on: the trains that led to that."""
        event = ""
        if name in self._stockless:
            event = self._stockless[name].event
        elif (taker := self._taker_of_stock(name)) and self._is_step(taker.event):
            event = self._withheld.get(taker.train, "")
        cause = self._situation.incidents.get(event)
        if isinstance(cause, BrokenHandover):
            return cause.via or []
        return []

    def _why_not_taken(self, name: str) -> str | None:
        journey = self._situation.journeys.get(name)
        if journey is None:
            taken_off = self._withdrawn.get(name)
            if taken_off and taken_off.passed > 1 and not taken_off.skipped:
                return None
            return "It does not run."
        if journey.first > 0:
            return f"It starts at {self._words.station(journey.stations[0])}."
        # What turns into a train that runs in two parts forms the second.
        if any(stock.train == name and not (stock.starts_there and name in self._tails) for stock in self._given):
            return "It is formed from other stock."
        return None

    def _is_arranged(self, name: str) -> bool:
        """Whether its stock is seen to. It is left standing in the same cases as that of a turnaround on this line."""
        if name not in self._situation.journeys and any(each.turn and each.turn.inward == name for each in self._given):
            return True
        if removal := self._effects.cancelled.get(name):
            return removal.is_arranged
        return all(stock.train != name for stock in self._given)
