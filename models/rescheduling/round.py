"""One round of planning: from the instant repair after a batch of events to the end of the search."""

import threading
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from models.engine import repair
from models.engine.filters import count_decisions
from models.engine.incumbent import Progress
from models.engine.polish import polished
from models.engine.problem import Solution, Table
from models.engine.recombine import load, recombine
from models.engine.workspace import Workspace
from models.errors import NoPlanError
from models.railway.checker import cost_of, prices_of
from models.railway.checker.inspection import Inspection
from models.railway.map.journey import Runs, Via
from models.railway.plans.plan import Decisions, Stats
from models.railway.state.past import History
from models.rescheduling.bounds import proved_bound
from models.rescheduling.concessions import Concessions
from models.rescheduling.draft import Draft, RoundInputs
from models.rescheduling.early_running import early_trains, run_early
from models.rescheduling.gate import pass_gate
from models.rescheduling.graph import GraphPlan, Timings
from models.rescheduling.outcome import Outcome
from models.rescheduling.pacing import advise_arrivals
from models.rescheduling.settings import EngineSettings
from models.rescheduling.steadiness import prices_of_change
from models.rescheduling.wishes import win_back_wishes

if TYPE_CHECKING:
    from models.engine.search import Search


# A train is given another route for a gain of so many times the noise.
_NOISES_FOR_A_DIVERSION = 4


class Round:
    """The plans for one situation: `first` at once, `best` while the search runs, and `final` after it.

    `search` runs in one thread; `stop` and `best` may be called from others meanwhile.
    """

    def __init__(
        self, inputs: RoundInputs, draft: Draft, settings: EngineSettings, applied: int, withdrawn: Runs, began: float
    ) -> None:
        self._inputs = inputs
        self._settings = settings
        self._applied = applied
        self._withdrawn = withdrawn
        self._began = began
        self._inspection = inputs.inspection
        self.is_restored = False
        self._lock = threading.Lock()
        self._stopped = False
        self._search: Search | None = None
        # The search may work on a draft in which trains are quicker than the rules allow.
        self._draft = self._searched = draft
        self._searched_inputs = inputs
        self._keep_order_cost: float | None = None
        self._affected = self._find_affected(draft)
        self._latest = Progress(draft.solution, "repair", draft.workspace.free_running_cost, settings.reach)
        self.first = self._outcome = self._check(draft, self._latest)

    @property
    def is_unbeatable(self) -> bool:
        """Whether a search has nothing to add: the first plan is restored, or as good as free running."""
        draft = self._draft
        at_bound = draft.solution.score(draft.workspace.problem) == (draft.workspace.free_running_cost, 0)
        return self.is_restored or (at_bound and not draft.concessions.wishes and not early_trains(self._inputs))

    @property
    def margin(self) -> float:
        """What another route must gain, in the units of `merit`."""
        situation = self._inputs.situation
        if self._inputs.usual is None or situation.now is None:
            return 0
        return _NOISES_FOR_A_DIVERSION * self._settings.steadiness * situation.noise

    def merit(self) -> float:
        """The best plan's cost and prices, with the trains' priorities. It can be compared between routes."""
        outcome = self.best()
        return self._inputs.graph.weights.with_priorities(outcome.runs) + outcome.prices

    def trains_in_the_way(self) -> set[str]:
        """Those that, in the best plan, cost more than they would alone, or are waited for by one that does."""
        self.best()
        names = self._inputs.graph.names
        with self._lock:
            workspace = self._draft.workspace
            is_held_up = workspace.held_up(workspace.solution())
            holders, waiters = workspace.waiting_pairs(with_lags=False)
        is_held_up[len(names) :] = True  # A companion passes a wait on to its trains.
        is_in_the_way = is_held_up.copy()
        is_in_the_way[holders[is_held_up[waiters]]] = True
        return {name for name, flag in zip(names, is_in_the_way.tolist(), strict=False) if flag}

    def restore(self, earlier: Outcome, *, is_unchanged: bool) -> None:
        """Makes a plan that was settled before the first and the last of this round, if it still holds.

        `is_unchanged` says that it has passed the gate for this very situation.
        """
        situation = self._inputs.situation
        past = self._inputs.past
        if _shape(earlier.runs) != _shape(self.first.runs):
            return
        runs = {name: earlier.runs[name] for name in past}
        notices = earlier.notices
        inspection = Inspection(situation, runs, self._inspection)
        if not is_unchanged:
            runs = {name: replace(run, passed=past[name].passed) for name, run in runs.items()}
            try:
                notices = pass_gate(situation, runs, past, _all_conceded(self._draft), inspection)
            except NoPlanError:
                return
        restored = replace(self.first, runs=runs, cost=cost_of(situation, runs), notices=notices, graph_plan=None)
        advised = self.first.advised if restored.has_times_of(self.first) else {}
        self.first = replace(restored, inspection=inspection, prices=prices_of(situation, runs), advised=advised)
        self._outcome = self.first
        self.is_restored = True

    def first_come_first_served(self) -> Outcome:
        """The baseline's plan. Where that rule finds no way past a deadlock, it is the first plan."""
        workspace = Workspace(self._draft.workspace.problem)
        solution = repair.first_come_first_served(workspace, self._draft.solution)
        if solution is None:
            return self.first
        return self._check(replace(self._draft, workspace=workspace), replace(self._latest, best=solution))

    def search(
        self,
        seconds: float,
        *,
        repeatable: bool = False,
        frozen_until: int | None = None,
        head_start: Runs | None = None,
    ) -> None:
        """With `frozen_until`, what the first plan does before that time stays. `head_start` is another plan to try."""
        self.lower_cost(seconds, repeatable=repeatable, frozen_until=frozen_until, head_start=head_start)
        self.run_early(seconds)

    def lower_cost(
        self, seconds: float, *, repeatable: bool, frozen_until: int | None, head_start: Runs | None
    ) -> None:
        """The first part of `search`."""
        from models.engine.search import Search  # See load_solver.

        if self.is_restored:
            return
        deadline = time.monotonic() + seconds
        inputs = self._inputs
        draft = self._draft
        if frozen_until is not None:
            inputs = self._frozen(frozen_until)
            carried = _carried_over(draft, inputs, inputs.graph.timings(self.first.runs))
            if carried is None:
                return
            draft = carried
        if draft.concessions.wishes:
            draft = win_back_wishes(inputs, draft, thorough=True)
        searched = draft
        if quicker := inputs.at_true_pace():
            searched = _carried_over(draft, quicker, draft.timings) or draft
        problem = searched.workspace.problem
        start = min(self._starts(searched, head_start), key=lambda solution: solution.score(problem))
        with self._lock:
            # Other wishes, or another past, can mean other companions.
            if problem.train_count != len(self._affected):
                self._affected = self._find_affected(draft)
            self._draft = draft
            self._searched = searched
            self._searched_inputs = inputs
            self._search = Search(problem, start, replace(self._settings.search, repeatable=repeatable), self._affected)
            if self._stopped:
                return
        if not repeatable:
            seconds = max(0.0, deadline - time.monotonic())
        self._search.run(seconds)

    def run_early(self, seconds: float) -> None:
        """The second part of `search`. It takes a small share of the seconds that the first had."""
        if self._search and not self._stopped and (trains := early_trains(self._searched_inputs)):
            self._run_early(trains, seconds)

    def stop(self) -> None:
        self._stopped = True
        if search := self._search:
            search.stop()

    @property
    def progress(self) -> Progress:
        return self._search.progress if self._search else self._latest

    def best_runs(self) -> Runs:
        """The best plan so far, unchecked: only fit as a head start for the next round."""
        with self._lock:
            return self._inputs.runs(self._searched.formulation, self.progress.best)

    def best(self) -> Outcome:
        """The best plan so far, checked. It is the same object as long as the search has nothing new."""
        with self._lock:
            progress = self.progress
            draft = self._draft
            searched = self._searched
            if progress.best is not self._latest.best:
                load(searched.workspace, progress.best)
                # Trains that gain too little by the search go back to what they were told.
                steady = recombine(searched.workspace, searched.solution, self._prices(searched, progress.best))
                if searched is not draft:
                    # The orders were chosen on true times, and the plan's times must keep the rules.
                    steady = repair.keep_order(draft.workspace, steady) or load(draft.workspace, draft.solution)
                self._outcome = self._check(draft, replace(progress, best=steady))
            self._latest = progress
            return self._outcome

    def final(self) -> Outcome:
        """The best plan, with all that the search has learnt about it."""
        outcome = self.best()
        stats = self._stats(self._draft.workspace, self._latest)
        return replace(
            outcome, bound=proved_bound(self._inputs, self._draft, self._latest, outcome), stats=stats, settled=True
        )

    def _run_early(self, trains: list[str], seconds: float) -> None:
        """Keeps the result if it costs no more, and gives no more up."""
        outcome = self.best()
        with self._lock:
            draft = self._draft
            workspace = run_early(draft.formulation, self._inputs.graph.timings(outcome.runs), trains, seconds)
            if workspace is None:
                return
            try:
                early = self._check(
                    replace(draft, workspace=workspace), replace(self._latest, best=workspace.solution())
                )
            except NoPlanError:
                return
            if early.total <= outcome.total and len(early.notices) <= len(outcome.notices):
                self._outcome = early

    def _prices(self, draft: Draft, better: Solution) -> Table | None:
        """None where no advice has been given that could be kept: in hindsight, and before the day begins."""
        inputs = self._inputs
        noise = self._settings.steadiness * self._inputs.situation.noise
        if inputs.usual is None or inputs.situation.now is None or not noise:
            return None
        return prices_of_change(inputs, draft, better, noise)

    def _frozen(self, until: int) -> RoundInputs:
        situation = replace(self._inputs.situation, now=until)
        return replace(self._inputs, situation=situation, past=History(situation, self.first.runs, {}).runs)

    def _starts(self, draft: Draft, head_start: Runs | None) -> list[Solution]:
        workspace = Workspace(draft.workspace.problem)
        starts = [draft.solution, repair.first_come_first_served(workspace, draft.solution)]
        if head_start is not None:
            starts.append(repair.keep_order(workspace, draft.formulation.guide(self._inputs.graph.timings(head_start))))
        return [start for start in starts if start is not None]

    def _find_affected(self, draft: Draft) -> Table:
        """The trains that are later than in the last plan or, if none is, those that might now do better."""
        workspace = draft.workspace
        ops = draft.workspace.board.ops
        later = workspace.per_train((draft.solution.seconds > ops["usual"]) & ~ops["fixed"]) > 0
        if later.any():
            return later
        return workspace.held_up(draft.solution)

    def _check(self, draft: Draft, progress: Progress) -> Outcome:
        """The progress's best solution must be on the draft's board."""
        inputs = self._inputs
        situation = inputs.situation
        workspace, seconds = polished(draft.workspace, draft.formulation.targets(draft.workspace.solution()))
        timings = draft.formulation.read(seconds, workspace.board.state["pick"])
        runs = inputs.graph.runs(timings, inputs.past, inputs.graph_plan)
        self._inspection = Inspection(situation, runs, self._inspection)
        notices = pass_gate(situation, runs, inputs.past, _all_conceded(draft), self._inspection)
        cost = cost_of(situation, runs)
        if self._search is None and self._draft.order_kept and progress.best is self._draft.solution:
            self._keep_order_cost = cost
        outcome = Outcome(
            situation,
            runs,
            cost,
            self._applied,
            notices,
            stats=self._stats(draft.workspace, progress),
            withdrawn=self._withdrawn,
            inspection=self._inspection,
            graph_plan=GraphPlan(inputs.graph, runs, timings),
            prices=prices_of(situation, runs),
            advised=advise_arrivals(inputs.graph, situation, workspace, seconds, timings),
        )
        return replace(outcome, bound=proved_bound(inputs, self._draft, progress, outcome))

    def _stats(self, workspace: Workspace, progress: Progress) -> Stats:
        settings = self._settings
        solution = workspace.solution()
        reach = progress.reach if settings.filter_2 else None
        decisions = count_decisions(workspace, solution, self._affected, reach, settings.filter_1)
        return Stats(
            stage=progress.stage,
            seconds=round(time.monotonic() - self._began, 4),
            keep_order_cost=self._keep_order_cost,
            changes=solution.changes,
            decisions=Decisions(**decisions._asdict()),
        )


def _all_conceded(draft: Draft) -> Concessions:
    return draft.concessions.waiving(draft.formulation.unasked)


def _shape(runs: Runs) -> dict[str, tuple[int, int, Via]]:
    """Which calls each train serves."""
    return {name: (run.first, len(run.times), run.via) for name, run in runs.items()}


def _carried_over(draft: Draft, inputs: RoundInputs, plan: Timings) -> Draft | None:
    """The draft's concessions and the plan's orders, on other inputs."""
    formulation = inputs.formulate(draft.concessions)
    if formulation is None:
        return None
    workspace = Workspace(formulation.problem)
    solution = repair.keep_order(workspace, formulation.guide(plan))
    return replace(draft, formulation=formulation, workspace=workspace, solution=solution) if solution else None
