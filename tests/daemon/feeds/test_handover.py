"""Late trains that go on as trains of the next line."""

import asyncio

from tests.support.live import daemon, watching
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
