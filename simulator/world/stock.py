"""Stock between two trains: it holds its track, goes to a siding, or stands until it is moved."""

from collections import defaultdict

from models.railway.constraints import Berth, Link
from models.railway.map.clock import HOUR
from models.railway.map.journey import Move
from simulator.world.fleet import Fleet
from simulator.world.trains import TrueTrain
from simulator.world.troubles import end_of
from simulator.world.waits import ANY_TIME, NEVER, Wait
from simulator.world.working_order import WorkingOrder

# If nobody says that stock has been moved, it has been after so long.
_LONGEST_IDLE = 6 * HOUR


class Shunter:
    """Sees to the stock of trains that have ended, and forms the next trains from it."""

    def __init__(self, fleet: Fleet, order: WorkingOrder) -> None:
        self._fleet = fleet
        self._order = order
        # By station: the trains whose stock went into its sidings.
        self._in_sidings: dict[str, list[str]] = defaultdict(list)

    def berth_at(self, name: str, move: int) -> Berth | None:
        """Where a train shares a track with others, by its arrival."""
        berth = self._fleet.troubles.situation.berth_of.get(Move(name, move))
        return None if move == 0 and self._fleet.trains[name].is_shunted else berth

    def wait_to_form(self, train: TrueTrain) -> Wait | None:
        """A train is not on the line before its stock has come in. Of portions that join, the first will do."""
        links = [link for link in self._fleet.links.get(Move(train.name, 1), ()) if link.rule == "turnaround"]
        if not links:
            return None
        if self.berth_at(train.name, 0):
            there = min(map(self._free_to_form, links))
        else:
            there = max(map(self._back_from_shunting, links))
        if there == NEVER:
            return Wait(NEVER, frozenset(link.before.train for link in links))
        return Wait(there) if there > self._fleet.now else None

    def is_left_by_a_train(self, train: TrueTrain) -> bool:
        """Whether it is a portion of one that goes on, and so is there as soon as that has come in."""
        berth = self.berth_at(train.name, 0)
        return berth is not None and any(self._goes_on(stand) and self._fleet.has_made(stand) for stand in berth.stands)

    def wait_to_split(self, train: TrueTrain) -> Wait | None:
        """A train that leaves a portion behind goes on once that is a train of its own."""
        berth = self.berth_at(train.name, train.move - 1)
        if berth is None or not self._goes_on(Move(train.name, train.move - 1)):
            return None
        unformed = [stand.train for stand in berth.stands if stand.number == 0 and self._is_due(stand)]
        return Wait(NEVER, frozenset(unformed), "portion") if unformed else None

    def clear_away(self, train: TrueTrain) -> Wait | None:
        """Takes a train that will make no more moves off the line and returns None, or returns why it stays."""
        if train.withdrawal:
            return self._leave_at(train, self._withdrawn_until(train))
        hold = self._fleet.troubles.situation.holds.get(train.name, {}).get(train.last_move)
        if hold and hold.rule == "stock":
            wait = self._leave_at(train, self._idle_until(train, max(hold.known, train.times[-2])))
            if wait is None:
                train.times[-1] = self._fleet.now
            return wait
        berth = self.berth_at(train.name, train.last_move - 1)
        takers = [link.after.plus(-1) for link in berth.links if link.before.train == train.name] if berth else []
        waiting_for = frozenset(stand.train for stand in takers if self._is_due(stand))
        if berth is None or not waiting_for:
            return self._leave_at(train, ANY_TIME)
        to_siding = self._due_in_siding(train, berth)
        if to_siding <= self._fleet.now and self._has_free_siding(berth):
            self.shunt(train)
            return None
        return Wait(to_siding if to_siding > self._fleet.now else NEVER, waiting_for, "stock")

    def make_room(self, waits: dict[str, Wait]) -> bool:
        """Puts stock that is in a train's way into a siding, if it can be back in time. Returns whether it did."""
        in_the_way = {name for wait in waits.values() if wait.choice is None for name in wait.trains}
        for name, wait in waits.items():
            train = self._fleet.trains[name]
            if wait.choice != "stock" or in_the_way.isdisjoint({name, *wait.trains}):
                continue
            berth = self.berth_at(name, train.last_move - 1)
            assert berth is not None
            back = self._fleet.now + self._fleet.map.station[berth.station].shunting
            if self._has_free_siding(berth) and back <= self._fleet.trains[berth.trains[-1]].ready:
                self.shunt(train)
                return True
        return False

    def shunt(self, train: TrueTrain) -> None:
        """Takes an ended train's stock off its track: to a siding, or if there is none, somewhere off the map."""
        fleet = self._fleet
        berth = self.berth_at(train.name, train.last_move - 1)
        assert berth is not None
        if self._has_free_siding(berth):
            train.to_siding = fleet.now
            self._in_sidings[berth.station].append(berth.trains[-1])
        fleet.take_off(train)
        for stand in berth.stands:
            outward = fleet.trains[stand.train]
            if stand.number == 0 and outward.move == 0:
                outward.is_shunted = True
                outward.ready = max(outward.ready, fleet.now + fleet.map.station[berth.station].shunting)
                fleet.interlocking.leave(outward.name)
                fleet.interlocking.occupancy.set_route(outward.name, fleet.route(outward))

    def _goes_on(self, stand: Move) -> bool:
        return 0 < stand.call < self._fleet.trains[stand.train].journey.last_call

    def _is_due(self, stand: Move) -> bool:
        """Whether a train is still to come to its stock's track, or to be formed there."""
        return not self._fleet.has_made(stand) and self.berth_at(*stand) is not None

    def _free_to_form(self, link: Link) -> int:
        """When the stock is in, and its train has ended if it ends there."""
        inward = self._fleet.trains[link.before.train]
        move = link.before.number if self._goes_on(link.before) else inward.last_move
        if inward.move <= move:
            return NEVER
        return inward.times[move] + self._fleet.signals.clearance

    def _back_from_shunting(self, link: Link) -> int:
        if not self._fleet.has_made(link.before):
            return NEVER
        return self._fleet.trains[link.before.train].times[link.before.number] + link.seconds

    def _due_in_siding(self, train: TrueTrain, berth: Berth) -> int:
        """As the plan says, or at once if the next train cannot leave from this track."""
        route = self._fleet.interlocking.occupancy.routes[train.name]
        if train.last_move - 1 not in route.mates:
            return ANY_TIME
        run = self._order.planned(train.journey)
        return end_of(run.to_siding) if run and berth.has_siding else NEVER

    def _has_free_siding(self, berth: Berth) -> bool:
        fleet = self._fleet
        just_now = fleet.now - fleet.signals.clearance
        outward = (fleet.trains[name] for name in self._in_sidings[berth.station] if name in fleet.trains)
        taken = [train for train in outward if not train.times or train.times[0] > just_now]
        return berth.has_siding and len(taken) < (fleet.map.station[berth.station].sidings or 0)

    def _withdrawn_until(self, train: TrueTrain) -> int:
        assert train.withdrawal is not None
        fleet = self._fleet
        situation = fleet.troubles.situation
        since = max(train.withdrawal.since, train.times[-1])
        stall = train.withdrawal.stall
        if stall is None:
            return ANY_TIME if fleet.troubles.is_seen_to(train.name) else self._idle_until(train, since)
        engines = (rescue.entry for rescue in situation.rescues if rescue.train == train.name)
        if any(map(fleet.has_made, engines)) or stall.event not in situation.incidents:
            return ANY_TIME
        return min(end_of(stall.until), end_of(fleet.troubles.moved_at([train.name])), since + _LONGEST_IDLE)

    def _idle_until(self, train: TrueTrain, since: int) -> int:
        """Stock with nothing to form is put away where there are sidings. Elsewhere somebody must come for it."""
        names = [train.name, train.journey.of, *(train.formed_from if train.move == 1 else ())]
        moved = self._fleet.troubles.moved_at(names)
        if moved is not None:
            return moved
        station = self._fleet.map.station[train.journey.stations[len(train.tracks) - 1]]
        return since + (station.shunting if station.sidings else _LONGEST_IDLE)

    def _leave_at(self, train: TrueTrain, time: int) -> Wait | None:
        if time > self._fleet.now:
            return Wait(time)
        self._fleet.take_off(train)
        return None
