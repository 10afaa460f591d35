"""Late trains that go on as trains of the next line."""

import asyncio

import orjson

from tests.support.journals import column
from tests.support.live import daemon, watching
from tests.support.stepped import fail_once, stepped_line
from tests.support.tiny import delay, event, running_map, train

BOTH_WAYS = [
    {"line": "tiny", "to": "next", "station": "D", "to_station": "A", "seconds": 60},
    {"line": "next", "to": "tiny", "station": "A", "to_station": "D"},
]


async def test_two_daemons_hand_a_late_train_over_and_take_it_back(mosquitto):
    onward = running_map([train("1", "ABCD", "08:20")], line="next")
    async with (
        watching(mosquitto.address) as here,
        watching(mosquitto.address, "next") as there,
        daemon(running_map(), mosquitto.address, handovers=BOTH_WAYS),
        daemon(onward, mosquitto.address, handovers=BOTH_WAYS, state="other"),
    ):
        await asyncio.gather(here.settled(0), there.settled(0))
        await here.send(late := delay("07:55", "1", "A", 1800))
        assert (await there.settled(1))["trains"][0]["calls"][0]["departure"][11:19] == "08:46:00"
        await here.send(event("07:56", "revoke", event=late["id"]))
        assert (await there.settled(2))["cost"] == 0
    assert here.all("rejected") == there.all("rejected") == []


async def test_two_trains_that_wait_for_each_other_across_the_boundary_do_not_ring(mosquitto):
    # On each line, the train that is handed on must wait for the other to have come back. No plan can satisfy both.
    def side(name, handed_on, taken):
        return running_map(
            [
                train("1" if name == "tiny" else "2", handed_on, "08:20"),
                train("2" if name == "tiny" else "1", taken, "08:00"),
            ],
            line=name,
            turnarounds=[{"from": "2" if name == "tiny" else "1", "to": "1" if name == "tiny" else "2"}],
        )

    async with (
        watching(mosquitto.address) as here,
        watching(mosquitto.address, "next") as there,
        daemon(side("tiny", "CD", "DC"), mosquitto.address, handovers=BOTH_WAYS),
        daemon(side("next", "BA", "AB"), mosquitto.address, handovers=BOTH_WAYS, state="other"),
    ):
        await asyncio.gather(here.settled(0), there.settled(0))
        await here.send(delay("07:00", "1", "C", 600))
        await here.settled(2)
        for watcher, applied in ((here, 3), (there, 2), (here, 4)):
            await asyncio.sleep(0.2)
            await watcher.send(event("07:01", "tick"))
            await watcher.settled(applied)
    assert [side.all("plan")[-1]["sources"] for side in (here, there)] == [{"handover next": 1}, {"handover tiny": 1}]


async def test_a_minute_of_delay_is_stored_then_handed_on_and_not_again_after_a_restart(monkeypatch):
    source = running_map([train("1", "CD", "08:00")])
    topic = "meetpass/next/events/handover/tiny/1"
    meanwhile = []

    async def hand_over(line, seconds):
        await line.tell(delay("07:55", "1", "C", seconds))
        await line._handovers.hand_over(line.publisher.latest)
        return line.outbox.retained(topic)

    async with stepped_line(source, handovers=BOTH_WAYS) as line:
        assert await hand_over(line, 59) is None
        await line.tell(delay("07:55", "1", "C", 60))
        fail_once(monkeypatch, "add_notes", lambda: meanwhile.append(line.outbox.retained(topic)))
        forecast = orjson.loads(await hand_over(line, 60))
    assert meanwhile == [None]
    assert (forecast["station"], forecast["at"][11:19], forecast["via"]) == ("A", "08:07:00", ["tiny/1"])
    assert forecast["id"] in column("SELECT body FROM notes WHERE name = 'handovers'")[0]
    async with stepped_line(source, handovers=BOTH_WAYS) as line:
        assert await hand_over(line, 119) is None
        assert orjson.loads(await hand_over(line, 120))["at"][11:19] == "08:08:00"


async def test_the_second_part_of_a_train_is_handed_on_as_that_train():
    source = running_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")], section={"tracks": 2})
    async with stepped_line(source, handovers=BOTH_WAYS) as line:
        await line.tell(event("08:02", "tick"))
        await line.tell(
            event("08:02", "short_turn", train="1", station="B", into="2"),
            event("08:02", "short_turn", train="2", station="C", into="1", seconds=600),
        )
        await line._handovers.hand_over(line.publisher.latest)
        forecast = orjson.loads(line.outbox.retained("meetpass/next/events/handover/tiny/1"))
    # The unit of 2 is at C at 08:05, leaves at 08:15 and reaches D at 08:20.
    assert (forecast["train"], forecast["at"][11:19], forecast["via"]) == ("1", "08:21:00", ["tiny/1"])
