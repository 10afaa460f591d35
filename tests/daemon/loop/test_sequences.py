"""Gaps in the numbers that sources give their events."""

from tests.support.live import daemon, watching
from tests.support.tiny import event, running_map


async def test_sequence_numbers_show_what_never_came_also_after_a_restart(mosquitto):
    def numbered(number, kind="tick"):
        return event("07:00", kind, source="box", sequence=number)

    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(0)
            await watcher.send(numbered(1), numbered(2, "nonsense"), numbered(3), numbered(7))
            await watcher.any("status", warnings=["3 numbered events never came: box 4 to 6"])
        async with daemon(running_map(), mosquitto.address):
            await watcher.send(numbered(5), numbered(8))
            await watcher.any("status", warnings=["2 numbered events never came: box 4, box 6"])
            await watcher.send(numbered(4), numbered(6), numbered(1), numbered(2))
            await watcher.settled(9)
            assert watcher.all("status")[-1] == {"state": "online"}
