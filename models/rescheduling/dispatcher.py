"""A line's state: the accepted events and the last published plan."""

import copy
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

from models.advice.book.book import OrderBook
from models.errors import InputError
from models.learning.learner import Learner
from models.learning.profile import Profile
from models.railway.events import Event, Tick
from models.railway.events.base.answers import Answer
from models.railway.events.base.dating import Dating
from models.railway.map.clock import DAY
from models.railway.map.journey import Run, Runs, Via
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.railway.state.last_plan import NO_PLAN, LastPlan
from models.railway.state.ledger import Ledger
from models.railway.state.overdue import with_overdue
from models.railway.state.past import History
from models.railway.state.situation import Situation
from models.rescheduling.diverting import DivertingRound
from models.rescheduling.draft import RoundInputs
from models.rescheduling.first_plan import first_draft
from models.rescheduling.graph import AlternativeGraph
from models.rescheduling.layout import opened_sections
from models.rescheduling.outcome import Outcome
from models.rescheduling.recall import Basis, Recall
from models.rescheduling.round import Round
from models.rescheduling.route_choices import open_choices
from models.rescheduling.settings import EngineSettings

_REMEMBERED_RUNS = 8


class Dispatcher:
    """The heart of a line: `accept` takes an event in, and `repair` starts a round of planning from the last plan.

    It knows no broker, disk or clock. In `hindsight`, every event counts as known from the start of the day.
    """

    def __init__(
        self,
        running_map: RunningMap,
        settings: EngineSettings,
        *,
        hindsight: bool = False,
        profile: Profile | None = None,
    ) -> None:
        self.source = running_map
        self.settings = settings
        self._hindsight = hindsight
        self.ledger = Ledger(running_map)
        # With a calendar, the ledger's map is a stretch of the source: the trains that start before this instant.
        self.until: int | None = None
        self.recall = Recall()
        # Forks share these two, and only read them.
        self.learner = Learner(profile or Profile(line=running_map.line))
        self.book = OrderBook(settings.order_lead)
        self._published: Outcome | None = None
        self._told: dict[str, tuple[Run, ...]] = {}
        self._graph: AlternativeGraph | None = None

    @property
    def map(self) -> RunningMap:
        return self.ledger.map

    @property
    def published(self) -> Outcome | None:
        """Whoever publishes a plan sets this. It is what the past is assumed from."""
        return self._published

    @published.setter
    def published(self, outcome: Outcome) -> None:
        self._published = outcome
        self.ledger.reroute(LastPlan(outcome.runs, outcome.withdrawn).diversions)
        told = {}
        for name, run in outcome.runs.items():
            runs = self._told.get(name, ())
            if not runs or not runs[-1].is_like(run):
                runs = (*runs, run)[-_REMEMBERED_RUNS:]
            told[name] = runs
        self._told = told

    def told(self, train: str) -> tuple[Run, ...]:
        """A train's last few published runs, the newest last. They tell our own words when a feed repeats them."""
        return self._told.get(train, ())

    def restore(self, events: list[Event], plan: Plan | None) -> None:
        """Resumes from the events accepted earlier, and the last plan."""
        applied = plan.applied - len(self.ledger) if plan else 0
        for event in events[:applied]:
            self.ledger.restore(event)
        if plan:
            situation = self.ledger.situation_of(plan, estimate=self.settings.open_end_estimate)
            self.published = last = Outcome.of_plan(plan, self.learner.informed(situation))
            self._graph_of(last.situation, last.runs)
        for event in events[applied:]:
            self.ledger.restore(event)

    def fork(self) -> "Dispatcher":
        """A dispatcher to try things on. Nothing that it is told reaches this one."""
        twin = copy.copy(self)
        twin.ledger = self.ledger.fork()
        twin.recall = self.recall.fork()
        return twin

    def successor(self, source: RunningMap) -> "Dispatcher":
        """A dispatcher with no events yet, that knows what this one has learnt, ordered and planned."""
        heir = Dispatcher(source, self.settings)
        heir.learner = self.learner
        heir.book = self.book
        heir.recall = self.recall.since(self.map)
        return heir

    def follow(self, earlier: "Dispatcher", plan: Outcome) -> None:
        """Goes on from another dispatcher's plan, as it reads on this one's map."""
        shift = earlier.map.day.epoch - self.map.day.epoch
        self._graph = earlier._graph if earlier.map is self.map else None
        self._told = {name: tuple(run.shifted(shift) for run in runs) for name, runs in earlier._told.items()}
        self.published = plan

    def become(self, other: "Dispatcher") -> None:
        """Takes over another's state, for all who hold this one."""
        vars(self).update(vars(other))

    def dated(self, event: Event) -> Event:
        """With a calendar, the event with its day made plain."""
        if self.until is None:
            if event.service_date not in (None, self.map.service_date) and not self.map.spans_days:
                raise InputError(f"service_date: the map is for {self.map.service_date}, and not {event.service_date}")
            return event
        last = self._published
        times = [self.ledger.latest, last.situation.now if last else None]
        # A replay that has not begun is taken to be in the middle of its first day.
        now = max((t for t in times if t is not None), default=self.source.day.epoch - self.map.day.epoch + DAY // 2)
        planned = last.runs if last else {}
        return event.on_calendar(Dating(self.map.day, now, self.ledger.trains, planned, self.source))

    def accept(self, event: Event) -> Event | None:
        """Returns the event as it should be stored, or None for a repeat. A refused event raises InputError."""
        if event.id in self.ledger:
            return None
        last = self.published
        if isinstance(event, Answer) and event.terms is None:
            event = self.book.with_terms(event)
        accepted = self.ledger.accept(self.dated(event), last.runs if last else None)
        if accepted and last and not isinstance(accepted, Tick):
            self.recall.note(accepted, last)
        return accepted

    def repair(self, now: int | None) -> Round:
        """Starts a round. Its first plan is ready when this returns."""
        return self._with_diversions(lambda dispatcher: dispatcher._repair(now))

    def timetable(self) -> Round:
        """Starts a round on the map alone, as before any event."""
        undisturbed = copy.copy(self)
        undisturbed.ledger = Ledger(self.map)
        current = undisturbed._with_diversions(Dispatcher._on_the_map_alone)
        self._graph = undisturbed._graph
        return current

    def situation(self, now: int | None, last: LastPlan | None = None) -> Situation:
        """By default it follows the published plan."""
        if last is None:
            last = LastPlan(self._published.runs, self._published.withdrawn) if self._published else NO_PLAN
        estimate = self.settings.open_end_estimate
        return self.learner.informed(
            self.ledger.situation(now, estimate=estimate, hindsight=self._hindsight, last=last)
        )

    def _with_diversions(self, start: Callable[["Dispatcher"], Round]) -> Round:
        """A round whose search also tries the other routes that trains allow, if there are any."""
        current = start(self)
        choices = open_choices(current.first, self.ledger)
        if not choices:
            return current
        # The search runs while this dispatcher takes more events.
        frozen = self.fork()
        taken = LastPlan(current.first.runs, current.first.withdrawn).diversions

        def start_with(routes: Mapping[str, Via]) -> Round:
            trial = frozen.fork()
            trial.ledger.reroute(taken | dict(routes))
            return start(trial)

        return DivertingRound(current, choices, start_with)

    def _on_the_map_alone(self) -> Round:
        return self._round(self.ledger.situation(None, hindsight=self._hindsight), None, time.monotonic())

    def _repair(self, now: int | None) -> Round:
        began = time.monotonic()
        last = self.published
        situation = self.situation(now)
        if last is None:
            return self._round(situation, None, began)
        basis = self.recall.basis(last, situation)
        assumed_until = basis.outcome.assumed_until
        if now is not None and assumed_until and now > assumed_until:
            # The plan sent trains on at an assumed end that nobody confirmed, so they cannot have gone.
            # Those that had another track to take are not kept waiting for it.
            meanwhile = self._round(replace(last.situation, as_of=now), Basis(last), began)
            last = min(meanwhile.first, meanwhile.first_come_first_served(), key=lambda outcome: outcome.cost)
            basis = self.recall.basis(last, situation)
        if self.settings.report_grace is not None and not self._hindsight:
            situation = with_overdue(situation, last.situation, basis.outcome.runs, self.settings.report_grace)
        current = self._round(situation, basis, began)
        if basis.restored_from:
            current.restore(basis.outcome, is_unchanged=situation.asks_the_same_as(basis.restored_from))
        return current

    def _graph_of(self, situation: Situation, last: Runs) -> AlternativeGraph:
        opened = opened_sections(situation, last)
        # A search that has diverted a train has made a graph of its own.
        plan = self._published.graph_plan if self._published else None
        known = [graph for graph in (plan and plan.graph, self._graph) if graph and graph.map is situation.map]
        graph = next((graph for graph in known if graph.serves(situation, opened)), None)
        if graph is None:
            parts = known[0].parts if known else None
            graph = AlternativeGraph(situation, self.settings.priority_factor, opened, parts)
        self._graph = graph
        return graph

    def _round(self, situation: Situation, basis: Basis | None, began: float) -> Round:
        penalty = self.settings.change_penalty
        if basis is None:
            history = History(situation, {}, {})
            graph = self._graph_of(situation, {})
            inputs, draft = first_draft(RoundInputs(graph, situation, history.runs, None, penalty), history)
            return Round(inputs, draft, self.settings, 0, {}, began)
        last = basis.outcome
        history = History(situation, last.runs, last.withdrawn, basis.recalled)
        graph = self._graph_of(situation, last.withdrawn | last.runs)
        given_up = frozenset(
            (notice.rule, tuple(notice.trains)) for notice in last.notices if notice.kind == "given_up"
        )
        graph_plan = last.graph_plan if last.graph_plan and last.graph_plan.graph is graph else None
        inputs = RoundInputs(
            graph,
            situation,
            history.runs,
            graph_plan.timings if graph_plan else graph.timings(last.runs),
            penalty,
            given_up,
            last.inspection,
            graph_plan,
            has_lost_a_track=not _lost_tracks(situation) <= _lost_tracks(last.situation),
        )
        inputs, draft = first_draft(inputs, history)
        return Round(inputs, draft, self.settings, len(self.ledger), _withdrawn(situation, last), began)


def _lost_tracks(situation: Situation) -> set[Hashable]:
    """What takes one track out of use where there may be another: closures, stalled trains and idle units."""
    lost: set[Hashable] = {*situation.obstructions}
    lost.update(span for span in situation.closures if not isinstance(span.place, str))
    for name, holds in situation.holds.items():
        lost.update((name, hold) for hold in holds.values() if hold.rule == "stock")
    return lost


def _withdrawn(situation: Situation, last: Outcome) -> Runs:
    """Where the trains that have left the plan had got to, in case they come back."""
    runs = dict(last.withdrawn)
    for name in last.runs.keys() - situation.journeys.keys():
        run = last.runs[name]
        runs[name] = replace(run, passed=run.passed_by(situation.now))
    gone = (name for name in sorted(runs) if name not in situation.journeys and runs[name].passed)
    return {name: runs[name] for name in gone if runs[name].via == situation.routes[name].via}
