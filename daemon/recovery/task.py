"""The background task that keeps a line's recovery options up to date. The control loop never waits for it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import structlog

from daemon.loop.clock import Clock
from daemon.loop.control import ControlLoop
from daemon.observe.health import Health
from daemon.observe.metrics import RecoveryMetrics
from daemon.recovery import automatic
from daemon.recovery.announcing import announce_no_need, announce_trouble, announce_work
from daemon.recovery.giving_way import GivingWay, quick_switching
from daemon.recovery.offers import Offers
from daemon.recovery.pacing import Pacing
from daemon.recovery.search import OptionSearch
from daemon.recovery.settings import LiveRecoverySettings
from daemon.recovery.survey import Survey, take_survey
from daemon.recovery.writing import write_out
from models.errors import InputError
from models.railway.events import Delay, Event, Tick
from models.railway.events.base.event import Observation
from models.recovery.demand import Demand

if TYPE_CHECKING:
    from models.recovery.search import Offer

# On the wall clock an option leaves alone what happens within so many seconds, so that there is time to choose.
DECIDING_SECONDS = 30
# How often the line is surveyed while it needs options, and while it does not. Most incidents wake the task at once.
_BUSY_SECONDS = 0.5
_IDLE_SECONDS = 5.0
_SHORTEST_PAUSE = 0.03
_MOST_STOPPING = 2

log = structlog.get_logger()


class RecoveryTask:
    """Surveys the line, starts and stops searches as `Pacing` says, and hands their offers to `Offers`."""

    def __init__(
        self,
        control: ControlLoop,
        clock: Clock,
        offers: Offers,
        health: Health,
        metrics: RecoveryMetrics,
        settings: LiveRecoverySettings,
        demand: Demand | None,
    ) -> None:
        self._moments = control.moments
        self._clock = clock
        self._offers = offers
        self._health = health
        self._metrics = metrics
        self._settings = settings
        self._demand = demand
        self._automatic = automatic.Automatic(control.inbox, clock)
        self._pacing = Pacing()
        self._caught_up: Sequence[asyncio.Event] = ()
        self._wake = asyncio.Event()
        self._has_news = False
        self._survey: Survey | None = None
        self._search: OptionSearch | None = None
        # The running search's last offer that was shown.
        self._shown: Offer | None = None
        # Told to stop, but a thread cannot be killed.
        self._stopping: list[OptionSearch] = []

    def note_events(self, events: list[Event]) -> None:
        """Everyday events block no line, so they wait for the next survey."""
        if not all(isinstance(event, Observation | Tick | Delay) for event in events):
            self._has_news = True
            self._wake.set()

    def note_refusal(self) -> None:
        """An option has proved out of date."""
        self._pacing.note_refusal()

    async def run(self, caught_up: Sequence[asyncio.Event]) -> None:
        """`caught_up` has the flag of each line in the process, since they all share one interpreter."""
        self._caught_up = caught_up
        try:
            while True:
                self._wake.clear()
                await self._step_safely()
                await self._wait()
        finally:
            self.stop()

    async def step(self) -> None:
        has_news = self._has_news
        self._has_news = False
        last = self._survey
        survey = await self._take_survey()
        self._survey = survey
        if self._settings.automatic:
            self._health.warn("automatic", automatic.WARNING)
        if not survey.is_needed:
            self._stand_down(survey, has_news=has_news)
        elif last is None:
            # A restart first answers the events that were waiting for it. The search begins at the next step.
            announce_work(self._offers, survey, keeps_options=False)
        else:
            await self._keep_up(survey, last)

    def stop(self) -> None:
        if self._search:
            self._search.stop()
            self._stopping.append(self._search)
        self._search = None
        self._shown = None

    async def _step_safely(self) -> None:
        try:
            await self.step()
        except Exception as error:
            log.exception("no recovery options; the plan stays")
            self._give_up(f"recovery options could not be worked out: {error}")
            await asyncio.sleep(_IDLE_SECONDS)

    async def _wait(self) -> None:
        await asyncio.sleep(_SHORTEST_PAUSE)
        is_busy = self._survey is not None and self._survey.is_needed
        with suppress(TimeoutError):
            async with asyncio.timeout(_BUSY_SECONDS if is_busy else _IDLE_SECONDS):
                await self._wake.wait()

    async def _take_survey(self) -> Survey:
        last = self._survey
        if last and self._moments.is_still(last.moment):
            return last
        moment = await self._moments.take()

        def work() -> Survey:
            with quick_switching():
                return take_survey(moment, self._settings, last)

        return await asyncio.to_thread(work)

    def _stand_down(self, survey: Survey, *, has_news: bool) -> None:
        self.stop()
        self._pacing = Pacing()
        self._automatic.forget()
        self._health.warn("recovery", None)
        shown = self._offers.message
        if has_news or shown is None or shown.state != "none" or shown.in_force != survey.in_force:
            announce_no_need(self._offers, survey, is_enabled=self._settings.enabled)

    def _give_up(self, trouble: str) -> None:
        """What this search has shown was checked, and so stays on offer."""
        has_shown_options = self._shown is not None
        self.stop()
        self._metrics.count("failed")
        self._health.warn("recovery", trouble)
        if self._survey:
            self._pacing.note_trouble(self._survey)
            announce_trouble(self._offers, self._survey, trouble, keeps_options=has_shown_options)

    async def _keep_up(self, survey: Survey, last: Survey) -> None:
        shown = self._offers.message
        if shown is None or not last.is_needed or survey.choices != last.choices:
            # No option from before can be applied any more.
            announce_work(self._offers, survey, keeps_options=False)
        elif shown.in_force != survey.in_force:
            self._offers.amend(in_force=survey.in_force)

        search = self._search
        if search and self._pacing.must_interrupt(search.survey, search.age, survey):
            self._pacing.note_interruption(search.survey, survey)
            self._metrics.count("interrupted")
            self.stop()
        if self._search:
            await self._follow(self._search, survey)
        if self._search is None and self._pacing.is_search_due(survey):
            self._start(survey)

    def _start(self, survey: Survey) -> None:
        self._stopping = [search for search in self._stopping if not search.has_ended]
        if len(self._stopping) >= _MOST_STOPPING:
            if all(search.has_overrun for search in self._stopping):
                self._give_up("earlier searches for recovery options have not ended; restart")
            return
        announce_work(self._offers, survey, keeps_options=True)
        assert self._offers.message is not None
        self._pacing.note_start(survey, self._offers.message)
        frozen_until = None
        if self._clock.is_wall and survey.moment.now is not None:
            frozen_until = survey.moment.now + DECIDING_SECONDS
        giving_way = GivingWay(self._caught_up)
        self._search = OptionSearch(survey, self._settings, self._demand, frozen_until, giving_way, self._wake.set)

    async def _follow(self, search: OptionSearch, survey: Survey) -> None:
        offer = search.offer
        assert self._offers.message is not None
        if trouble := search.trouble:
            self._give_up(trouble)
            self._pacing.note_trouble(search.survey)
        elif offer and search.has_ended:
            await self._finish(search, offer, survey)
        elif offer and offer is not self._shown and self._pacing.is_worth_showing(offer.message, self._offers.message):
            await self._show(search, offer, survey, is_final=False)

    async def _finish(self, search: OptionSearch, offer: "Offer", survey: Survey) -> None:
        seconds = search.age
        is_final = not survey.overturns(search.survey)
        await self._show(search, offer, survey, is_final=is_final)
        self.stop()
        self._pacing.note_end(search.survey, seconds, offer.message)
        self._metrics.count("ready")
        self._health.warn("recovery", None)
        options = offer.message.options
        log.info("recovery options", titles=[option.title for option in options], seconds=round(seconds, 3))
        # An incident that has come since the survey may have opened the line.
        if self._settings.automatic and options and is_final and not self._has_news:
            try:
                await self._automatic.apply(options[0], survey.blocked)
            except InputError:
                self._pacing.note_refusal()

    async def _show(self, search: OptionSearch, offer: "Offer", survey: Survey, *, is_final: bool) -> None:
        live = search.survey.moment.published
        options = await asyncio.to_thread(write_out, offer, live, self._offers.listed, GivingWay(self._caught_up))
        state = offer.message.state if is_final else "working"
        self._offers.publish(offer.message.model_copy(update={"state": state, "in_force": survey.in_force}), options)
        self._shown = offer
        self._pacing.note_shown(offer.message)
