"""A noisy day in closed loop, and the same day under the baselines. Each is scored by what truly happened."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from models.learning.profile import Profile
from models.railway.events import Event, Tick
from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from models.rescheduling.desk import Desk
from models.rescheduling.outcome import Outcome
from models.rescheduling.settings import EngineSettings
from simulator.baselines import FIRST_COME, KEEP_THE_ORDER
from simulator.recovering.at_the_desk import DeskChooser
from simulator.results import Handling
from simulator.shadow.results import count_withdrawn
from simulator.shadow.workload import Workload
from simulator.world.noise import Noise
from simulator.world.person import Person
from simulator.world.railway import Railway
from simulator.world.reporter import Reporter

# After so long without news the daemon is told the time, so that orders still fall due.
_QUIET_SECONDS = 180
_BOTH_BASELINES = KEEP_THE_ORDER, FIRST_COME


@dataclass(frozen=True)
class Scenario:
    """All that befalls a day, whoever dispatches it."""

    map: RunningMap
    incidents: Sequence[Event]
    noise: Noise
    seed: int

    def railway(self) -> Railway:
        return Railway(self.map, self.incidents, self.noise, self.seed)


class NoisyDay(NamedTuple):
    """How the trains truly ran under meetpass, and under each baseline by its name."""

    truth: Outcome
    baselines: dict[str, Outcome]
    # All that the daemon was told, in order.
    events: list[Event]
    handling: Handling
    # The incidents at the times at which they came, and the failures that never did.
    incidents: list[Event]
    left_out: list[str]
    # The incidents, with what the dispatcher did about them.
    causes: list[Event]


def play(
    scenario: Scenario,
    engine: EngineSettings,
    work: float,
    profile: Profile | None = None,
    on_time: Callable[[int], None] = lambda _: None,
    *,
    baselines: Collection[str] = _BOTH_BASELINES,
    chooser: DeskChooser | None = None,
) -> NoisyDay:
    """`work` is the search after each poll. The same arguments give the same day, unless a `chooser` takes options."""
    railway = scenario.railway()
    railway.order.holds_trains = chooser is not None
    desk = Desk(scenario.map, engine.model_copy(update={"threads": 1}), work, profile, repeatable=True)
    under_baselines = run_baselines(scenario, desk.step.outcome, baselines)
    person = Person(desk, railway, scenario.noise, scenario.seed)
    reporter = Reporter(scenario.map, scenario.noise, scenario.seed)
    workload = Workload()
    incidents_told = 0
    told: list[Event] = []
    now = max(0, railway.now)
    last_told = now
    while not (railway.is_over and reporter.is_empty):
        railway.order.follow(desk.step.outcome.runs, desk.step.outcome.situation.journeys, is_live=True)
        # Orders are read as they come, and the answers reach the daemon with the next poll.
        news = person.answers(now)
        now += scenario.noise.poll
        for movement in railway.run_until(now):
            reporter.see(movement)
        news += railway.suffered[incidents_told:]
        incidents_told = len(railway.suffered)
        news += reporter.poll(now)
        if news or now >= last_told + _QUIET_SECONDS:
            step = desk.tell(news or [Tick(id=f"tick-{now}", time=clock_text(now))])
            workload.watch(step)
            told += news
            last_told = now
            on_time(now)
        if chooser and (steps := chooser.choose(desk.dispatcher, railway.carry_out)):
            workload.watch(desk.tell(steps))
            told += steps
    handling = _handling(desk, person, workload)
    truth = railway.run_to_the_end()
    return NoisyDay(truth, under_baselines, told, handling, railway.suffered, railway.left_out, railway.causes)


def _handling(desk: Desk, person: Person, workload: Workload) -> Handling:
    return Handling(
        orders=len(workload.orders),
        **person.reactions,
        withdrawn=count_withdrawn(workload.orders),
        notices=len(workload.notices),
        alarms=[f"{alarm.time[11:16]}  {alarm.text}" for alarm in workload.alarms],
        set_aside=len(desk.step.outcome.situation.set_aside),
    )


def run_baselines(scenario: Scenario, first: Outcome, names: Collection[str] = _BOTH_BASELINES) -> dict[str, Outcome]:
    """Neither rule needs reports: one keeps to the day's first plan, and the other to no plan at all."""
    outcomes = {}
    for name in names:
        railway = scenario.railway()
        if name == KEEP_THE_ORDER:
            railway.order.follow(first.runs, first.situation.journeys)
        outcomes[name] = railway.run_to_the_end()
    return outcomes
