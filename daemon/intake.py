"""From a message's bytes to an accepted event, or to the reason why not."""

import codecs
from typing import Any

import orjson
import structlog

from daemon.clock import Clock
from daemon.link import Delivery
from daemon.publisher import Publisher
from models.errors import InputError
from models.railway.events import Event, parse_event
from models.rescheduling.dispatcher import Dispatcher

LARGEST_EVENT = 1 << 20

log = structlog.get_logger()


def take_in(delivery: Delivery, dispatcher: Dispatcher, clock: Clock, publisher: Publisher) -> Event | None:
    data: Any = None
    try:
        data = parse_message(delivery.payload)
        if _id_of(data) in dispatcher.ledger:
            log.debug("repeat ignored", id=_id_of(data))
            return None
        event = parse_event(data)
        clock.require_not_ahead(event)
        return dispatcher.accept(event)
    except InputError as error:
        reason = str(error)
    except Exception as error:
        # Unacknowledged, this message would come back and stop the daemon after every restart.
        log.exception("event could not be read", id=_id_of(data))
        reason = f"meetpass failed on this event: {error}"
    publisher.reject(_id_of(data), reason)
    if delivery.refuse:
        delivery.refuse(reason)
    return None


def parse_message(payload: bytes) -> Any:
    if len(payload) > LARGEST_EVENT:
        raise InputError(f"the message has {len(payload)} bytes; the limit is {LARGEST_EVENT}")
    try:
        return orjson.loads(payload.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        raise InputError(f"the message is not JSON in UTF-8: {error}") from None


def _id_of(data: Any) -> str | None:
    name = data.get("id") if isinstance(data, dict) else None
    return str(name)[:1000] if isinstance(name, str | int) else None
