"""Background work gets a copy of the state whose plan reflects all events."""

import asyncio

from tests.support.stepped import stepped_line
from tests.support.tiny import event


async def test_a_moment_comes_although_the_next_event_is_always_waiting():
    asked = []
    async with stepped_line() as line:

        def ask_and_send_more():
            asked.append(asyncio.ensure_future(line.control.moments.take()))
            line.deliver(event("07:01", "tick"))

        line.deliver(event("07:00", "tick"), on_acknowledge=ask_and_send_more)
        await line.control.step()
        await line.control.step()
        moment = await asked[0]
        assert not line.control.moments.is_still(moment)
    assert (len(moment.dispatcher.ledger), moment.dispatcher.published.applied, moment.now) == (1, 1, 7 * 3600)
