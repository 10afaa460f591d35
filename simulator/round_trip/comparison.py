"""Holds meetpass's plans against the truth, and against what the feed had told it by then."""

from dataclasses import dataclass, field

from models.railway.map.clock import clock_text
from models.railway.map.journey import Move
from models.rescheduling.outcome import Outcome
from simulator.producers.producer import Message, Producer

TOLERANCE = 30


@dataclass
class Findings:
    """Each true move, from a train's first departure to its last arrival, is in one of the three lists of errors.

    An error is the seconds between the truth and the day's last plan.
    """

    # Moves that a snapshot which came gave as made. Only these must agree.
    told: list[int] = field(default_factory=list)
    # Moves at calls that the feed lists, which it never gave as made, or only in snapshots that were lost.
    untold: list[int] = field(default_factory=list)
    # Moves at passing points, in a format that has no word on them.
    passing: list[int] = field(default_factory=list)
    # By subject, the first time that each went wrong, in any plan of the day.
    wrong_times: dict[Move, str] = field(default_factory=dict)
    false_cancellations: dict[str, str] = field(default_factory=dict)
    missed_cancellations: dict[str, str] = field(default_factory=dict)
    deadlocks: dict[str, str] = field(default_factory=dict)
    no_plans: dict[str, str] = field(default_factory=dict)
    # What the translator could not use, or the dispatcher refused.
    unused: list[str] = field(default_factory=list)
    # Moves at listed calls that a plan took for made too soon, although the snapshot of that moment had them still to
    # come. Each has the most seconds by which it was off.
    too_soon: dict[Move, int] = field(default_factory=dict)

    @property
    def failures(self) -> list[str]:
        kinds = self.no_plans, self.deadlocks, self.false_cancellations, self.missed_cancellations, self.wrong_times
        return [text for kind in kinds for text in kind.values()]


class Comparison:
    """Is shown each snapshot that comes, and each plan."""

    def __init__(self, producer: Producer) -> None:
        self.findings = Findings()
        self._room = producer.room
        self._has_passing_points = producer.has_passing_points
        self._told: dict[str, set[int]] = {name: set() for name in self._room.map.journeys}
        # By train: the newest snapshot with a word on it.
        self._newest: dict[str, Message] = {}

    def hear(self, message: Message) -> None:
        for name, word in message.words.items():
            self._told[name].update(word.made)
            if name not in self._newest or self._newest[name].time < message.time:
                self._newest[name] = message

    def see(self, plan: Outcome, now: int) -> None:
        for notice in plan.notices:
            if notice.kind == "deadlock":
                trains = ", ".join(notice.trains)
                self.findings.deadlocks.setdefault(trains, f"{clock_text(now)}: a deadlock of {trains}")
        for name in self._room.map.journeys:
            self._compare_service(plan, name, now)
            if name in plan.runs and name in self._room.truth:
                self._compare_told(plan, name, now)
                self._compare_assumed(plan, name, now)

    def close(self, plan: Outcome) -> Findings:
        """With the day's last plan. A move that it lacks is off by the whole time of day."""
        for name, truth in self._room.truth.items():
            times = dict(enumerate(plan.runs[name].times)) if name in plan.runs else {}
            for move in range(1, len(truth.times) - 1):
                self._errors_for(name, move).append(abs(times.get(move, 0) - truth.times[move]))
        return self.findings

    def _errors_for(self, name: str, move: int) -> list[int]:
        if move in self._told[name]:
            return self.findings.told
        if self._is_listed(name, move):
            return self.findings.untold
        return self.findings.passing

    def _is_listed(self, name: str, move: int) -> bool:
        journey = self._room.map.journeys[name]
        return self._has_passing_points or journey.calls[move // 2].stop or move // 2 in (0, journey.last_call)

    def _compare_service(self, plan: Outcome, name: str, now: int) -> None:
        """The plan must serve the calls that the feed's newest word has the train serve, and no others."""
        last_call: int | None = self._room.map.journeys[name].last_call
        if name in self._newest:
            last_call = self._newest[name].words[name].last_call
        said = set() if last_call is None else set(range(last_call + 1))
        served = set()
        if journey := plan.situation.journeys.get(name):
            served = set(range(journey.first, journey.end)) - journey.skipped
        if served == said:
            return
        text = f"{clock_text(now)}: {name} makes {len(served)} calls, and {len(said)} by the feed"
        kind = self.findings.false_cancellations if said - served else self.findings.missed_cancellations
        kind.setdefault(name, text)

    def _compare_told(self, plan: Outcome, name: str, now: int) -> None:
        times = plan.runs[name].times
        truth = self._room.truth[name].times
        for move in self._told[name]:
            if move < len(times) and abs(times[move] - truth[move]) > TOLERANCE:
                planned = f"move {move} of {name} is at {clock_text(times[move])}"
                text = f"{clock_text(now)}: {planned}, and was made at {clock_text(truth[move])}"
                self.findings.wrong_times.setdefault(Move(name, move), text)

    def _compare_assumed(self, plan: Outcome, name: str, now: int) -> None:
        if name not in self._newest or self._newest[name].time < now:
            return
        run = plan.runs[name]
        truth = self._room.truth[name].times
        too_soon = self.findings.too_soon
        for move in range(1, min(len(run.times), len(truth)) - 1):
            if truth[move] > now and now - run.times[move] > TOLERANCE and self._is_listed(name, move):
                key = Move(name, move)
                too_soon[key] = max(too_soon.get(key, 0), now - run.times[move])
