"""How a day went."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from simulator.recovering.results import RecoveryResults
from simulator.world.noise import Noise

PUNCTUAL_SECONDS = 180


def punctuality_of(delays: Sequence[int]) -> float:
    """The share of trains that are at most three minutes late."""
    if not delays:
        return 1.0
    punctual = [delay for delay in delays if delay <= PUNCTUAL_SECONDS]
    return len(punctual) / len(delays)


class Score(BaseModel):
    """How one dispatcher did. Delays are seconds at each train's last call."""

    cost: int | float
    total_delay: int
    worst_delay: int
    punctuality: float
    # What the cost leaves out: the prices of dropped connections and missed stops, and the trains that did not run.
    prices: int | float = 0
    not_run: int = 0

    @classmethod
    def of(cls, plan: Plan, running_map: RunningMap) -> "Score":
        delays = [train.delay for train in plan.trains]
        running = {train.of or train.id for train in plan.trains}
        return cls(
            cost=plan.cost,
            total_delay=sum(delays),
            worst_delay=max(delays, default=0),
            punctuality=punctuality_of(delays),
            prices=plan.prices,
            not_run=len(running_map.journeys.keys() - running),
        )


class Handling(BaseModel):
    """What the daemon said on a noisy day, and what the dispatcher made of it."""

    orders: int
    accepted: int
    declined: int
    ignored: int
    withdrawn: int
    notices: int
    # The simulated trains are never in a deadlock, so each of these is false.
    alarms: list[str]
    set_aside: int


class Recording(BaseModel):
    """How much of a recorded day its reports tell."""

    reported_trains: int
    # Those that are reported as far as their last section.
    finished_trains: int
    set_aside: int
    # Seconds late at the end, the latest first.
    latest_trains: dict[str, int]


class Results(BaseModel):
    """One simulated day, as `simulate --output` writes it."""

    version: int = 1
    line: str
    trains: int
    incidents: int
    position_reports: int
    # Events from others, such as a dispatcher at the dashboard. The baselines know nothing of them.
    other_events: int = 0
    # Seconds from sending an incident to the first plan that reflects it.
    reaction_median: float | None
    reaction_worst: float | None
    # Under "meetpass" and under each baseline's name.
    scores: dict[str, Score]
    # Whether trains were still held by something with no known end. Their delays are then estimates.
    unfinished: bool
    # The failures that were not played, since their trains never came that way.
    left_out: list[str] = []
    # Only for a log with position reports. They fix the trains' times, under the baselines too.
    recording: Recording | None = None
    # Only for a noisy day.
    noise: Noise | None = None
    handling: Handling | None = None
    # Only with a blockage, or if options were to be taken.
    recovery: RecoveryResults | None = Field(default=None, exclude_if=lambda recovery: recovery is None)
