"""Orders to shunt stock; and offers for a train that has none, and for stock that is left in the way."""

from collections.abc import Iterator

from models.advice.book.proposal import MOST_CAUSES, Proposal, Proposer
from models.advice.book.terms import cancelled, formed, moved
from models.advice.book.units import Unit, best_unit
from models.advice.spots import spot_of
from models.advice.wording import how_late
from models.railway.constraints import Berth, Hold, Span, Stockless
from models.railway.events.base.answers import Action, OrderKind, Terms
from models.railway.map.journey import Move, time_of
from models.railway.map.trains import number_of


class StockOrders(Proposer):
    """Splits and joins are in the timetable, or were ordered by an event, so they need no order."""

    def all(self) -> Iterator[Proposal]:
        situation = self._situation
        for berth in situation.berths:
            yield from self._shunting(berth)
        without_stock = {each.train for each in situation.stockless}
        for each in situation.stockless:
            # What is decided for the first of a chain settles the others.
            if each.inward not in without_stock and (situation.now or 0) <= situation.routes[each.train].timetable[-1]:
                yield from self._choice(each)
        for span in situation.closures:
            if span.train and span.until is None:
                yield self._left_behind(span, span.train)
        for name, holds in situation.holds.items():
            hold = holds.get(len(self._runs[name].times) - 1)
            if hold and hold.rule == "stock" and name in self._losses:
                yield from self._idle(name, hold)

    def _shunting(self, berth: Berth) -> Iterator[Proposal]:
        inward = berth.stands[0]
        outward = berth.stands[-1]
        to_siding = self._runs[inward.train].to_siding
        if to_siding is None or self._losses.keys().isdisjoint(berth.trains) or not self._is_to_come(outward):
            return
        text = f"Shunt the stock of {number_of(inward.train)} to a siding at {self._station_name(inward)}"
        text += f", and back for {number_of(outward.train)}"
        back = time_of(outward, self._runs)
        why = [self._need_of_track(inward, outward, to_siding)]
        yield Proposal(
            prospect=self._prospect("shunt", list(berth.trains), berth.station, text, to_siding, back, why),
            declined=Terms(keeps_track=True),
            spots=self._spots(outward),
        )

    def _need_of_track(self, inward: Move, outward: Move, to_siding: int) -> str:
        station = self._station(inward)
        track = self._runs[inward.train].tracks[inward.call]
        back = time_of(outward, self._runs)
        users = [
            (run.times[2 * call], name)
            for name, run in self._runs.items()
            if name not in (inward.train, outward.train) and station in self._situation.journeys[name].visited
            for call in self._situation.journeys[name].calls_at(station)
            if run.tracks[call] == track and to_siding <= run.times[2 * call] <= back
        ]
        if users:
            time, name = min(users)
            return f"{number_of(name)} needs track {track} at {self._minute(time)}."
        start = self._runs[outward.train].tracks[0]
        if start != track:
            return f"It comes in on track {track}, and {number_of(outward.train)} leaves from track {start}."
        return f"It cannot stay on track {track}."

    def _choice(self, stockless: Stockless) -> Iterator[Proposal]:
        name = stockless.train
        train = number_of(name)
        place = self._words.station(stockless.station)
        if unit := best_unit(self._situation, self._runs, stockless):
            text = f"Form {train} from the stock of {number_of(unit.train)}"
            action = formed(name, unit.train, unit.seconds)
            yield self._offer(stockless, "new_stock", text, action, self._price_of(unit, name), unit.train)
        text = f"Form {train} from a spare unit at {place}"
        yield self._offer(
            stockless, "new_stock", text, formed(name), [f"The map does not say whether {place} has one."]
        )
        later = [number_of(each.train) for each in self._situation.stockless if each.inward == name]
        knock_on = [f"{' and '.join(later)} then has no stock either."] if later else []
        yield self._offer(stockless, "cancel", f"Cancel {train}", cancelled(name), knock_on)

    def _price_of(self, unit: Unit, name: str) -> list[str]:
        """What it means for the train that takes the unit, and for the one that loses it."""
        late = unit.ready - self._situation.routes[name].timetable[1]
        leaves = f"The stock is then ready for {number_of(name)} to leave {how_late(late)}."
        if unit.next_train is None:
            return [leaves, f"{number_of(unit.train)} has no other train to form."]
        due = self._minute(self._situation.journeys[unit.next_train].timetable[1])
        return [leaves, f"{number_of(unit.next_train)} then needs other stock by {due}."]

    def _offer(
        self, stockless: Stockless, kind: OrderKind, text: str, action: Action, price: list[str], giver: str = ""
    ) -> Proposal:
        name = stockless.train
        route = self._situation.routes[name]
        start = Move(name, 2 * route.stations.index(stockless.station) + 1)
        place = self._words.station(stockless.station)
        lack = f"The stock of {number_of(stockless.inward)} does not come to {place} for {number_of(name)}."
        why = [*price, lack, *self._told(stockless.event)]
        trains = [name, giver] if giver else [name]
        prospect = self._prospect(kind, trains, stockless.station, text, route.timetable[start.number], None, why)
        # The train may lose its new stock too, and that is another choice.
        changes = [event for event, train in self._situation.service_changes.items() if train == name]
        choice = f"stock of {name} after {changes[-1] if changes else stockless.event}"
        return Proposal(
            prospect=prospect.model_copy(update={"offer": True, "choice": choice}),
            accepted=Terms(action=action, choice=choice),
            declined=Terms(choice=choice),
            spots=[] if kind == "cancel" else [spot_of(route, start)],
        )

    def _left_behind(self, span: Span, name: str) -> Proposal:
        """The stock of a train that has left the plan."""
        if span.station:
            return self._to_be_moved(name, span.station, f"at {self._words.station(span.station)}", span)
        section = self._map.section[str(span.place)]
        return self._to_be_moved(name, section.from_, self._words.section(section.id), span)

    def _idle(self, name: str, hold: Hold) -> Iterator[Proposal]:
        """The stock of a train that has nothing to form."""
        station = self._map.station[self._situation.journeys[name].stations[-1]]
        run = self._runs[name]
        if hold.until is None:
            yield self._to_be_moved(name, station.id, f"at {station.label}", hold)
        elif station.sidings and hold.until == hold.known + station.shunting:
            text = f"Shunt the stock of {number_of(name)} to a siding at {station.label}"
            why = ["It has no train to form.", *self._told(hold.event)]
            prospect = self._prospect("shunt", [name], station.id, text, run.times[-2], run.times[-1], why)
            yield Proposal(prospect=prospect, spots=self._spots(Move(name, len(run.times) - 1)))

    def _to_be_moved(self, name: str, station: str, place: str, stay: Span | Hold) -> Proposal:
        since = stay.start if isinstance(stay, Span) else self._runs[name].times[-2]
        text = f"Move the stock of {number_of(name)} out of the way {place}"
        gone = None
        meaning = "Accepting says that it is gone."
        if since > (self._situation.now or 0):
            gone = since + self._map.station[station].shunting
            meaning = f"Accepting says that it is gone by {self._minute(gone)}."
        blocked = (loss for losses in self._losses.values() for loss in losses if loss.obstacle.left_by == name)
        waits = [self._reading.waits[loss.at].text for loss in blocked if self._is_to_come(loss.at)]
        why = [meaning, *waits[: MOST_CAUSES - 2], *self._told(stay.event)]
        prospect = self._prospect("move_stock", [name], station, text, since, None, why)
        action = moved(name, None if gone is None else self._map.day.iso(gone))
        return Proposal(prospect=prospect.model_copy(update={"offer": True}), accepted=Terms(action=action))
