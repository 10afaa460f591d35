"""The shortlist as a message."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from models.recovery.applying import in_force
from models.recovery.messages import Recovery
from models.recovery.options.shortlist import Shortlist
from models.recovery.options.summary import Summaries, blocked_place
from models.recovery.options.trial import Tried
from models.recovery.passengers import Passengers
from models.recovery.service.scene import Scene
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome


class Offer(NamedTuple):
    """The options without their plans, and by the id of each its checked plan."""

    message: Recovery
    outcomes: dict[str, Outcome]


class Offers:
    """`since` is when the trouble began."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        scene: Scene,
        passengers: Passengers,
        since: int,
        shortlist: Shortlist,
        on_offer: Callable[[Offer], None] | None,
    ) -> None:
        assert dispatcher.published is not None
        self._scene = scene
        self._shortlist = shortlist
        self._on_offer = on_offer
        self._applied = len(dispatcher.ledger)
        self._in_force = in_force(dispatcher, scene.known_at)
        self._summaries = Summaries(scene, passengers, dispatcher.published, since)
        shown = scene.long_blockages or [blockage for blockage in scene.blockages if blockage.until > scene.known_at]
        self._blockages = [blocked_place(dispatcher.published.situation, blockage) for blockage in shown]
        self._stays = "the plan in force stays" if scene.is_revision else "the waiting plan stays"
        self._announced: object = None

    def announce(self) -> None:
        """If the options have changed since the last time."""
        options = self._shortlist.options()
        state = options, list(map(self._shortlist.prospects_of, options))
        if self._on_offer and state != self._announced:
            self._announced = state
            text = self._verdict(options) or f"Looking for options. Meanwhile {self._stays}."
            self._on_offer(self._offer(options, "working", text))

    def final(self, shortfall: str | None) -> Offer:
        """`shortfall` says why no service but waiting could be tried, if none could."""
        options = self._shortlist.options()
        if shortfall:
            text = f"No option was found, so {self._stays}: {shortfall}"
        elif not self._scene.long_blockages and not self._scene.is_revision:
            text = f"The line is blocked for too short a time to change the service, so {self._stays}."
        else:
            text = self._verdict(options) or f"No option was found that is better than waiting, so {self._stays}."
        return self._offer(options, "ready", text)

    def _verdict(self, options: list[Tried]) -> str | None:
        if not options:
            return None
        best = options[0]
        if best.kind == "keep" and not best.events:
            return "The plan in force is still the best that was found."
        if best.kind != "wait" or (self._scene.is_revision and best.events):
            return f"Best: {best.title}. Until an option is applied, {self._stays}."
        return None

    def _offer(self, options: list[Tried], state: Literal["working", "ready"], text: str) -> Offer:
        scene = self._scene
        message = Recovery(
            line=scene.map.line,
            applied=self._applied,
            now=scene.map.day.iso(scene.known_at),
            state=state,
            text=text,
            blockages=self._blockages,
            in_force=self._in_force,
            options=[self._summaries.option(own, self._shortlist.prospects_of(own)) for own in options],
        )
        return Offer(message, {tried.id: tried.outcome for tried in options})
