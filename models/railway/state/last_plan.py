"""What only the last plan can tell a situation: which trains are under way, where they are, and on which routes."""

from dataclasses import dataclass, field, replace

from models.errors import InputError
from models.railway.map.clock import ServiceDay
from models.railway.map.journey import Run, Runs, Via
from models.railway.plans.plan import RULES, Plan, PlannedTrain


@dataclass(frozen=True)
class LastPlan:
    """The plan that a situation follows; or, to read a stored plan, that plan itself."""

    runs: Runs = field(default_factory=dict)
    withdrawn: Runs = field(default_factory=dict)
    now: int | None = None
    rules: int = RULES
    # The trains that it runs although it says that their stock does not come.
    run_without_stock: frozenset[str] = frozenset()
    # Whether the situation is wanted for this very plan, and so must have its trains.
    is_being_read: bool = False

    @classmethod
    def of(cls, plan: Plan, day: ServiceDay) -> "LastPlan":
        """Raises InputError for a time that cannot be read."""
        now = None if plan.now is None else _seconds(day, plan.now, "now")
        runs = {train.id: _run(train, day) for train in plan.trains}
        withdrawn = {train.id: _run(train, day) for train in plan.withdrawn}
        lost = (notice for notice in plan.notices if (notice.kind, notice.rule) == ("given_up", "turnaround"))
        without_stock = frozenset(name for notice in lost for name in notice.trains[1:])
        return cls(runs, withdrawn, now, plan.rules, without_stock, is_being_read=True)

    @property
    def diversions(self) -> dict[str, Via]:
        return {name: run.via for name, run in (self.withdrawn | self.runs).items() if run.via}

    def progress(self, train: str, now: int | None) -> Run | None:
        """A train's run, with all that it is taken to have done by now, or did before it left the plan."""
        run = self.runs.get(train)
        if run is None:
            return self.withdrawn.get(train)
        return replace(run, passed=run.passed_by(now))

    def has_left(self, train: str, now: int | None) -> bool:
        """Whether it is taken to have left its first station."""
        run = self.progress(train, now)
        return run is not None and run.passed > 1


NO_PLAN = LastPlan()


def _run(train: PlannedTrain, day: ServiceDay) -> Run:
    try:
        return train.run(day)
    except ValueError as error:
        for call in train.calls:
            for time in (call.arrival, call.departure):
                _seconds(day, time, f"train {train.id} at {call.station}")
        raise InputError(f"train {train.id}: {error}") from None


def _seconds(day: ServiceDay, text: str, place: str) -> int:
    try:
        return day.seconds(text)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
