"""Searches for options and takes one in this process, where there is no daemon: on noisy days, and for a baseline."""

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING

from models.errors import InputError
from models.railway.events import Event, parse_event
from models.recovery.blockages import long_blockages
from models.recovery.messages import Option
from models.recovery.need import grounds, is_needed
from models.rescheduling.dispatcher import Dispatcher
from simulator.recovering.results import Choice, OfferedOption
from simulator.recovering.setup import Recovering

if TYPE_CHECKING:
    from models.recovery.search import Offer

# While the blockages stay as they are, the options are looked at again after so many seconds, if anything has changed.
_REVIEW_SECONDS = 1800
# And so soon after one could not be carried out. By then the reports may show why.
_RETRY_SECONDS = 120


class DeskChooser:
    """Takes the best option. With `only_waits` it takes the waiting one, which gives each train a unit that exists."""

    def __init__(self, recovering: Recovering, *, only_waits: bool = False) -> None:
        self._recovering = recovering
        self._only_waits = only_waits
        self.choices: list[Choice] = []
        # What the last search was about.
        self._blocked: Hashable = frozenset()
        self._grounds: Hashable = None
        self._review_at = 0

    def choose(
        self, dispatcher: Dispatcher, carry_out: Callable[[Sequence[Event]], None] = lambda _: None
    ) -> list[Event]:
        """Returns the steps that the dispatcher is to be told. `carry_out` may refuse them with an InputError."""
        now = dispatcher.ledger.latest
        if now is None or not self._is_due(dispatcher, now):
            return []
        self._review_at = now + _REVIEW_SECONDS
        options = self._search(dispatcher, now)
        wanted = [option for option in options if option.kind == "wait" or not self._only_waits]
        if not wanted:
            return []
        steps = [parse_event(step) for step in wanted[0].events]
        offered = list(map(OfferedOption.of, options))
        choice = Choice(time=dispatcher.map.day.iso(now), offered=offered, taken=OfferedOption.of(wanted[0]))
        self.choices.append(choice)
        try:
            if steps:
                carry_out(steps)
        except InputError as error:
            choice.refused = str(error)
            self._grounds = None
            self._review_at = now + _RETRY_SECONDS
            return []
        return steps

    def _is_due(self, dispatcher: Dispatcher, now: int) -> bool:
        settings = self._recovering.settings
        if not is_needed(dispatcher, now, settings):
            return False
        assert dispatcher.published is not None
        blockages = long_blockages(dispatcher.published.situation, settings.shortest_blockage, now)
        blocked = frozenset((blockage.events, blockage.until) for blockage in blockages)
        if blocked == self._blocked and now < self._review_at:
            return False
        present = grounds(dispatcher, now, settings)
        is_due = blocked != self._blocked or present != self._grounds
        self._blocked = blocked
        self._grounds = present
        return is_due

    def _search(self, dispatcher: Dispatcher, now: int) -> list[Option]:
        from models.recovery.search import RecoverySearch  # It loads CP-SAT.

        settings = self._recovering.settings
        search = RecoverySearch(dispatcher, now, settings, self._recovering.demand)

        def stop_if_content(offer: "Offer") -> None:
            if self._only_waits and any(option.kind == "wait" for option in offer.message.options):
                search.stop()

        return search.run(settings.budget, stop_if_content).message.options
