"""Follows the revisions of a plan, and says what each asks of the dispatcher."""

import copy

from models.advice.incidents import list_incidents
from models.advice.losses import find_losses
from models.advice.messages import Advice, Decision, Incident, Meeting
from models.advice.orders import Reading, give_orders
from models.advice.waits import Tracer
from models.railway.map.wording import Wording
from models.railway.plans.changes import changed_trains
from models.railway.plans.meetings import Pair, find_meetings
from models.railway.plans.plan import Revision
from models.railway.state.situation import Situation


class Adviser:
    """Orders count from the last settled plan, so that a search's first thoughts never pile up."""

    def __init__(self, situation: Situation, revision: Revision) -> None:
        self._told: dict[str, str] = {}
        self._told_on: str | None = None
        self._situation = self._settled_situation = situation
        self._reading = self._settled = self._read(situation, revision, None)
        self._saved: float | None = 0
        self.advice = self._advice(None)

    @property
    def meetings(self) -> dict[Pair, str]:
        return self._reading.meetings

    @property
    def reading(self) -> Reading:
        return self._reading

    def fork(self) -> "Adviser":
        """An adviser for a what-if. Its orders count from the plan as it is now."""
        twin = copy.copy(self)
        twin._settle()
        return twin

    def move_on(self, situation: Situation, revision: Revision) -> None:
        """On another map, trains come and go with no order given. What has happened keeps its causes."""
        decision, self._situation = self.advice.decision, situation
        self._reading = self._read(
            situation, revision, Reading(Revision(revision.plan, {}), self._reading.losses, {}, {})
        )
        self._settle()
        self.advice = self._advice(decision.model_copy(update={"settled": True}) if decision else None)

    def follow(self, situation: Situation, revision: Revision) -> bool:
        """Whether the revision calls for new advice."""
        last, decision = self._reading.revision, self.advice.decision
        self._count_saving(situation, revision)
        same = situation.incidents == self._situation.incidents and not changed_trains(last, revision)
        settles = decision is not None and not decision.settled and revision.plan.settled
        self._situation = situation
        if same:
            self._reading = Reading(revision, self._reading.losses, self._reading.waits, self._reading.meetings)
        else:
            self._reading = self._read(situation, revision, self._reading)
        if settles or not same:
            latest = self.decision()
            replaces = decision is not None and not decision.settled
            self.advice = self._advice(latest if latest.news or latest.orders or replaces else decision)
        if revision.plan.settled:
            self._settle()
        return settles or not same

    def decision(self) -> Decision:
        before, plan = self._settled.revision.plan, self._reading.revision.plan
        return Decision(
            since=before.revision,
            revision=plan.revision,
            settled=plan.settled,
            time=plan.now,
            news=self._news(),
            orders=give_orders(self._situation, self._settled, self._reading),
            cost_before=before.cost,
            cost=plan.cost,
            saved=None if self._saved is None else round(self._saved, 3),
        )

    def _settle(self) -> None:
        self._settled, self._settled_situation, self._saved = self._reading, self._situation, 0

    def _count_saving(self, situation: Situation, revision: Revision) -> None:
        """Each new situation starts from keeping the order, and each plan for it from the one before."""
        stats = revision.plan.stats
        kept = stats.keep_order_cost if stats else None
        start = self._reading.revision.plan.cost if situation is self._situation else kept
        self._saved = None if start is None or self._saved is None else self._saved + start - revision.plan.cost

    def _news(self) -> list[str]:
        old, new, words = (
            self._settled_situation.incidents,
            self._situation.incidents,
            Wording(self._situation.map, self._situation.now),
        )
        news = [event.describe(words) for name, event in new.items() if name not in old]
        return news + [
            f"Lifted: {self._told[name]}"
            for name in old
            if name not in new and name in self._told and old[name].type != "forecast"
        ]

    def _read(self, situation: Situation, revision: Revision, last: Reading | None) -> Reading:
        losses = find_losses(situation, revision.runs, revision.plan.notices, last.losses if last else {})
        words, told = Wording(situation.map, situation.now), self._told
        blamed = {loss.obstacle.event for loss in losses.values()} | self._settled_situation.incidents.keys()
        # The words name every day but today, so they last until midnight.
        today = None if situation.now is None else situation.map.day.iso(situation.now)[:10]
        current, self._told_on = told if today == self._told_on else {}, today
        self._told = {name: current.get(name) or event.describe(words) for name, event in situation.incidents.items()}
        self._told |= {name: told[name] for name in (told.keys() & blamed) - self._told.keys()}
        changed = set(changed_trains(last.revision, revision) if last else revision.runs)
        meetings = {pair: at for pair, at in (last.meetings if last else {}).items() if changed.isdisjoint(pair[1:])}
        meetings |= find_meetings(situation.map, revision, changed)
        return Reading(revision, losses, Tracer(situation, revision.runs, losses, self._told).waits(), meetings)

    def _advice(self, decision: Decision | None) -> Advice:
        reading = self._reading
        incidents: list[Incident] = list_incidents(self._situation, reading.revision.runs)
        return Advice(
            line=reading.revision.plan.line,
            revision=reading.revision.plan.revision,
            decision=decision,
            waits=list(reading.waits.values()),
            meetings=[self._meeting(pair, station) for pair, station in reading.meetings.items()],
            incidents=incidents,
        )

    def _meeting(self, pair: Pair, station: str) -> Meeting:
        revision = self._reading.revision
        arrivals = (
            next(
                revision.runs[name].times[2 * n]
                for n, call in enumerate(revision.trains[name].calls)
                if call.station == station
            )
            for name in pair[1:]
        )
        return Meeting(
            kind=pair.kind, trains=pair[1:], station=station, time=self._situation.map.day.iso(max(arrivals))
        )
