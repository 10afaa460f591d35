"""The inbox and the outbox, at their limits."""

import asyncio

import pytest

from daemon.mqtt import inbox
from daemon.mqtt.inbox import Delivery, Inbox
from daemon.mqtt.outbox import Outbox


def payloads(outbox):
    return [message.payload for message in outbox.waiting.values()]


def deliver_all(outbox):
    for key, message in list(outbox.waiting.items()):
        outbox.delivered(key, message)


@pytest.mark.parametrize(("limit", "value"), [("MOST_MESSAGES", 2), ("MOST_BYTES", 6)])
def test_the_inbox_is_full_at_its_limit_until_a_message_is_acknowledged(monkeypatch, limit, value):
    monkeypatch.setattr(inbox, limit, value)
    acknowledged = []
    queue = Inbox(asyncio.Event())
    queue.put(Delivery(b"first", lambda: acknowledged.append(1)))
    assert not queue.is_full
    queue.put(Delivery(b"2", lambda: acknowledged.append(2)))
    assert queue.is_full
    queue.acknowledge(1)
    assert (queue.is_full, acknowledged) == (False, [1])


def test_a_newer_retained_message_is_not_lost_when_the_older_is_delivered():
    outbox = Outbox()
    outbox.retain("plan", b"1")
    in_flight = outbox.waiting["plan"]
    outbox.retain("plan", b"2")
    outbox.delivered("plan", in_flight)
    assert payloads(outbox) == [b"2"]


def test_a_new_connection_gets_each_retained_message_again_and_no_other():
    outbox = Outbox()
    outbox.retain("plan", b"plan")
    outbox.retain("train", b"train")
    outbox.clear("train")
    outbox.send("changes", b"sent")
    deliver_all(outbox)
    outbox.send("changes", b"not sent")
    outbox.repeat_retained()
    assert payloads(outbox) == [b"plan", b"not sent"]


def test_ten_thousand_messages_wait_for_the_broker_and_then_the_oldest_is_dropped():
    outbox = Outbox()
    for number in range(10_001):
        outbox.send("changes", b"%d" % number)
    assert payloads(outbox) == [b"%d" % number for number in range(1, 10_001)]
