"""Follows the revisions of a plan, and says what each asks of the dispatcher."""

import copy
from dataclasses import replace

from models.advice.incidents import list_incidents
from models.advice.losses import carried, find_losses
from models.advice.messages import Advice, Decision, Incident, Meeting
from models.advice.news import is_another_option, list_news
from models.advice.orders import Reading, give_orders
from models.advice.waits import Tracer
from models.railway.map.wording import Wording
from models.railway.plans.changes import changed_trains
from models.railway.plans.meetings import Pair, find_meetings
from models.railway.plans.plan import Revision
from models.railway.state.situation import Situation


class Adviser:
    """Keeps `advice` up to the plan. Orders count from the last settled plan, so first thoughts never pile up."""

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
        decision = self.advice.decision
        self._situation = situation
        only_the_causes = replace(self._reading, revision=Revision(revision.plan, {}), waits={}, meetings={})
        self._reading = self._read(situation, revision, only_the_causes)
        self._settle()
        if decision:
            decision = decision.model_copy(update={"settled": True})
        self.advice = self._advice(decision)

    def follow(self, situation: Situation, revision: Revision) -> bool:
        """Whether the revision calls for new advice."""
        last = self._reading.revision
        decision = self.advice.decision
        self._count_saving(situation, revision)
        same = situation.incidents == self._situation.incidents and not changed_trains(last, revision)
        is_open = decision is not None and not decision.settled
        settles = is_open and revision.plan.settled
        self._situation = situation
        if same:
            self._reading = replace(self._reading, revision=revision, journeys=situation.journeys)
        else:
            self._reading = self._read(situation, revision, self._reading)
        if settles or not same:
            latest = self.decision()
            if latest.news or latest.orders or is_open:
                decision = latest
            self.advice = self._advice(decision)
        if revision.plan.settled:
            self._settle()
        return settles or not same

    def decision(self) -> Decision:
        before = self._settled.revision.plan
        plan = self._reading.revision.plan
        is_brief = is_another_option(self._settled_situation, self._situation)
        return Decision(
            since=before.revision,
            revision=plan.revision,
            settled=plan.settled,
            time=plan.now,
            news=list_news(self._settled_situation, self._situation, self._told),
            orders=give_orders(self._situation, self._settled, self._reading, is_brief=is_brief),
            cost_before=before.cost,
            cost=plan.cost,
            saved=None if self._saved is None else round(self._saved, 3),
        )

    def _settle(self) -> None:
        self._settled = self._reading
        self._settled_situation = self._situation
        self._saved = 0

    def _count_saving(self, situation: Situation, revision: Revision) -> None:
        """Each new situation starts from keeping the order, and each plan for it from the one before."""
        stats = revision.plan.stats
        start = stats.keep_order_cost if stats else None
        if situation is self._situation:
            start = self._reading.revision.plan.cost
        if start is None or self._saved is None:
            self._saved = None
        else:
            self._saved = self._saved + start - revision.plan.cost

    def _read(self, situation: Situation, revision: Revision, last: Reading | None) -> Reading:
        earlier = carried(last.losses, last.journeys, situation.journeys) if last else {}
        losses = find_losses(situation, revision.runs, revision.plan.notices, earlier)
        self._put_into_words(situation, blamed={loss.obstacle.event for loss in losses.values()})
        waits = Tracer(situation, revision.runs, losses, self._told).waits()
        return Reading(revision, situation.journeys, losses, waits, _meetings(situation, revision, last))

    def _put_into_words(self, situation: Situation, blamed: set[str | None]) -> None:
        """Each incident in force; and those that are over, while a wait or the last settled plan refers to them."""
        words = Wording(situation.map, situation.now)
        before = self._told
        # The words name every day but today, so they last until midnight.
        today = None if situation.now is None else situation.map.day.iso(situation.now)[:10]
        still_right = before if today == self._told_on else {}
        self._told_on = today
        self._told = {name: still_right.get(name) or each.describe(words) for name, each in situation.incidents.items()}
        for name, text in before.items():
            if name in blamed or name in self._settled_situation.incidents:
                self._told.setdefault(name, text)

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
        arrivals = []
        for name in pair.trains:
            call = self._situation.journeys[name].stations.index(station)
            arrivals.append(revision.runs[name].times[2 * call])
        time = self._situation.map.day.iso(max(arrivals))
        return Meeting(kind=pair.kind, trains=pair.trains, station=station, time=time)


def _meetings(situation: Situation, revision: Revision, last: Reading | None) -> dict[Pair, str]:
    """Only those of the trains that have changed are looked for anew."""
    if last is None:
        return find_meetings(situation.map, revision, set(revision.runs))
    changed = set(changed_trains(last.revision, revision))
    kept = {pair: station for pair, station in last.meetings.items() if changed.isdisjoint(pair.trains)}
    return kept | find_meetings(situation.map, revision, changed)
