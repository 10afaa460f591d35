"""A noisy day in closed loop, and the same day under the baselines. Each is scored by what truly happened."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from models.learning.profile import Profile
from models.railway.events import Event, Tick
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
from models.rescheduling.desk import Desk
from models.rescheduling.outcome import Outcome
from models.rescheduling.settings import EngineSettings
from simulator.baselines import FIRST_COME, KEEP_THE_ORDER
from simulator.results import Handling
from simulator.shadow.workload import Workload
from simulator.world.noise import Noise
from simulator.world.person import Person
from simulator.world.railway import Railway
from simulator.world.reporter import Reporter

# After so long without news the daemon is told the time, so that orders still fall due.
_QUIET_SECONDS = 180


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
    truth: Outcome
    baselines: dict[str, Outcome]
    # All that the daemon was told, in order.
    events: list[Event]
    handling: Handling


def play(
    scenario: Scenario,
    engine: EngineSettings,
    work: float,
    profile: Profile | None = None,
    on_time: Callable[[int], None] = lambda _: None,
) -> NoisyDay:
    """`work` is the search after each poll. The same arguments give the same day."""
    railway = scenario.railway()
    desk = Desk(scenario.map, engine.model_copy(update={"threads": 1}), work, profile, repeatable=True)
    baselines = run_baselines(scenario, desk.step.outcome.runs)
    person, workload = Person(desk, railway.order, scenario.noise, scenario.seed), Workload()
    reporter = Reporter(scenario.map, scenario.noise, scenario.seed)
    seconds = scenario.map.day.seconds
    incidents = deque(sorted(scenario.incidents, key=lambda event: seconds(event.time)))
    told: list[Event] = []
    now = last_told = max(0, railway.now)
    while not (railway.is_over and reporter.is_empty):
        railway.order.follow(desk.step.outcome.runs)
        # Orders are read as they come, and the answers reach the daemon with the next poll.
        answers = person.answers(now)
        now += scenario.noise.poll
        for movement in railway.run_until(now):
            reporter.see(movement)
        news = answers
        while incidents and seconds(incidents[0].time) <= now:
            news.append(incidents.popleft())
        news += reporter.poll(now)
        if news or now >= last_told + _QUIET_SECONDS:
            workload.watch(desk.tell(news or [Tick(id=f"tick-{now}", time=clock_text(now))]))
            told += news
            last_told = now
            on_time(now)
    handling = Handling(
        orders=len(workload.orders),
        **person.reactions,
        withdrawn=sum(order.state == "withdrawn" for order in workload.orders),
        notices=len(workload.notices),
        alarms=[f"{alarm.time[11:16]}  {alarm.text}" for alarm in workload.alarms],
        set_aside=len(desk.step.outcome.situation.set_aside),
    )
    return NoisyDay(railway.run_to_the_end(), baselines, told, handling)


def run_baselines(scenario: Scenario, first_plan: Runs) -> dict[str, Outcome]:
    """Neither rule needs reports: one keeps to the day's first plan, and the other to no plan at all."""
    keeping, first_come = scenario.railway(), scenario.railway()
    keeping.order.follow(first_plan)
    return {KEEP_THE_ORDER: keeping.run_to_the_end(), FIRST_COME: first_come.run_to_the_end()}
