"""Reading and answering a desk's orders, and the waits behind them."""

from functools import partial

from tests.support.tiny import Desk, event

# Enough for the tiny line.
_WORK = 0.003


class _SteadyDesk(Desk):
    """Its search is counted in work, so that a busy machine gives the same plans."""

    def _settle(self, current):
        current.search = partial(current.search, repeatable=True)
        return super()._settle(current)


def desk_on(source, *events, **settings):
    """Orders come hours ahead, so that a test need not wait for them."""
    desk = _SteadyDesk(source, _WORK, **{"order_lead": 3 * 3600} | settings)
    if events:
        desk.tell(*events)
    return desk


def states(desk):
    return {order.text: order.state for order in reversed(desk.book.orders)}


def standing(desk):
    return [order.text for order in desk.book.orders if order.state in ("proposed", "accepted")]


def order_of(desk, text):
    return next(order for order in desk.book.orders if order.text == text)


def answer(desk, when, verb, text):
    return event(when, verb, order=order_of(desk, text).id)


def waits(desk):
    return [(wait.text, wait.seconds, wait.event) for wait in desk.adviser.advice.waits]


def decided(desk, *kinds):
    return [order.text for order in desk.adviser.advice.decision.orders if order.kind in kinds]


def journal(desk):
    return [each.model_dump(mode="json", exclude_none=True) for each in desk.dispatcher.ledger.memorable()]
