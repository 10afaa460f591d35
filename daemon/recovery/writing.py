"""Writes out the plans of an offer's options. This runs in a thread, since each is as large as the live plan."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from daemon.loop.publisher import Published
from daemon.recovery.giving_way import GivingWay, quick_switching
from daemon.recovery.offers import Offered
from daemon.storage.records import EncodedPlan
from models.rescheduling.outcome import Outcome

if TYPE_CHECKING:
    from models.recovery.search import Offer


def write_out(offer: "Offer", live: Published, known: Mapping[str, Offered], giving_way: GivingWay) -> list[Offered]:
    """`live` is the plan that the search began from, and `known` has the options that are written already."""
    written = []
    with quick_switching():
        for option in offer.message.options:
            outcome = offer.outcomes[option.id]
            if option.id in known and known[option.id].outcome is outcome:
                payload = known[option.id].payload
            else:
                payload = _payload(outcome, live, giving_way)
            written.append(Offered(option, outcome, payload))
    return written


def _payload(outcome: Outcome, live: Published, giving_way: GivingWay) -> bytes:
    """Most of a day's trains are as in the live plan, and are taken from it."""
    giving_way.pause()
    plan = outcome.revision(live.plan.revision, settled=False, previous=live.revision).plan
    giving_way.pause()
    return EncodedPlan.of(plan, live.encoded).payload()
