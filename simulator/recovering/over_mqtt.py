"""Reads a daemon's options and takes the best, as a controller would. The simulated clock stands still meanwhile."""

from collections.abc import Callable, Hashable, Sequence

from models.railway.events import Delay, Event, Position, parse_event
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording
from models.railway.plans.plan import Plan
from models.recovery.messages import Option, Recovery
from models.reports.pages import Story
from simulator.client import DaemonClient
from simulator.recovering.results import Choice, OfferedOption
from simulator.recovering.setup import Recovering
from simulator.recovering.telling import Milestones, tell_choice, tell_options

# If the daemon has not begun a search so many seconds after some news, its options stand.
_NOTICING_SECONDS = 3.0


class Chooser:
    """It takes one option for each state of the blockages, and notes those that others take."""

    def __init__(
        self, running_map: RunningMap, client: DaemonClient, recovering: Recovering, on_story: Callable[[Story], None]
    ) -> None:
        self._map = running_map
        self._words = Wording(running_map)
        self._client = client
        self._recovering = recovering
        self._on_story = on_story
        self.milestones = Milestones(running_map, recovering.block)
        self.choices: list[Choice] = []
        # The steps of the options that were taken since the driver last asked.
        self._steps: list[Event] = []
        self._has_news = False
        self._assumed_until: str | None = None
        self._answered: Hashable = ()
        # Each option that the daemon has listed, with the message that did so last.
        self._listed: dict[str, tuple[Option, Recovery]] = {}
        client.on_recovery = self._read

    @property
    def is_busy(self) -> bool:
        """Whether the line is blocked, or still runs by an option."""
        return self._client.recovery is not None and self._client.recovery.state != "none"

    def note(self, incidents: Sequence[Event]) -> None:
        if not all(isinstance(event, Delay | Position) for event in incidents):
            self._has_news = True

    def take_steps(self) -> list[Event]:
        steps = self._steps
        self._steps = []
        return steps

    def is_choice_due(self, plan: Plan) -> bool:
        """After news that may bear on a blockage, and when the end that is assumed for one has moved."""
        has_end_moved = self.is_busy and plan.assumed_until != self._assumed_until
        return self._recovering.takes_options and (self._has_news or has_end_moved)

    async def attend(self, plan: Plan, now: int) -> None:
        """After each move of the clock, with the plan that answers it."""
        for story in self.milestones.reached_by(plan, now):
            self._on_story(story)
        if self.is_choice_due(plan):
            self._has_news = False
            self._assumed_until = plan.assumed_until
            await self._choose(plan, self._map.day.iso(now))

    async def _choose(self, plan: Plan, time: str) -> None:
        made = len(self.choices)

        def has_anyone_chosen() -> bool:
            return len(self.choices) > made

        offer = await self._wait_for_offer(plan, has_anyone_chosen)
        if offer is None or has_anyone_chosen() or not self._is_new(offer):
            return
        if not offer.options:
            self._on_story(Story(f"{self._words.minute(time)}  {offer.text}", []))
            return
        story = tell_options(self._words, time, list(map(OfferedOption.of, offer.options)))
        if reading := self._recovering.reading_seconds:
            story.lines.append(f"The clock stands still for {reading:g} s, so that you can choose on the dashboard.")
        self._on_story(story)
        if reading:
            await self._client.wait_until(has_anyone_chosen, reading)
            # Whatever else a person has done meanwhile may have changed the options.
            offer = await self._wait_for_offer(plan, has_anyone_chosen)
        if offer and offer.options and not has_anyone_chosen():
            await self._take(offer, time)

    async def _wait_for_offer(self, plan: Plan, has_anyone_chosen: Callable[[], bool]) -> Recovery | None:
        """The daemon's last word on the events of a plan. None if it has nothing new to say."""
        client = self._client

        def is_working() -> bool:
            return client.recovery is not None and client.recovery.state == "working"

        def is_current() -> bool:
            return client.recovery is not None and client.recovery.applied >= plan.applied

        while not has_anyone_chosen():
            if not await client.wait_until(lambda: is_working() or is_current(), _NOTICING_SECONDS):
                # It may have begun its search between the tick and the reports of this very moment.
                is_of_this_moment = client.recovery is not None and client.recovery.now == plan.now
                return client.recovery if is_of_this_moment else None
            await client.wait_for_options(lambda: not is_working() or has_anyone_chosen())
            if is_current():
                break
        return client.recovery

    def _is_new(self, offer: Recovery) -> bool:
        blocked = tuple((*blockage.events, blockage.until) for blockage in offer.blockages)
        is_new = blocked != self._answered
        self._answered = blocked
        return is_new and offer.state != "none"

    async def _take(self, offer: Recovery, time: str) -> None:
        best = offer.options[0]
        choice = _choice(time, best, offer)
        self.choices.append(choice)
        steps = _steps_of(best, time)
        if steps:
            choice.refused = await self._client.apply(steps)
        if choice.refused is None:
            self._steps += steps
        was_left_to_others = self._recovering.reading_seconds > 0
        self._on_story(tell_choice(self._words, choice, was_left_to_others=was_left_to_others))

    def _read(self, message: Recovery) -> None:
        self._listed |= {option.id: (option, message) for option in message.options}
        applied = message.in_force
        if applied is None or applied.id not in self._listed:
            return
        if any(choice.taken.id == applied.id for choice in self.choices):
            return
        option, offer = self._listed[applied.id]
        choice = _choice(applied.time, option, offer)
        choice.by = "others"
        self.choices.append(choice)
        self._is_new(offer)
        self._steps += _steps_of(option, applied.time)
        self._on_story(tell_choice(self._words, choice))


def _choice(time: str, option: Option, offer: Recovery) -> Choice:
    return Choice(time=time, offered=list(map(OfferedOption.of, offer.options)), taken=OfferedOption.of(option))


def _steps_of(option: Option, time: str) -> list[Event]:
    return [parse_event(step | {"time": time}) for step in option.events]
