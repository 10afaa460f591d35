"""Gaps in the numbers that sources give their events."""

from types import SimpleNamespace

import orjson
import pytest

from daemon.loop import sequences
from daemon.loop.sequences import Sequences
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


def after(*numbers):
    """With a restart after each number."""
    counted = Sequences(None)
    for number in numbers:
        counted.see("box", number)
        counted = Sequences(orjson.loads(orjson.dumps(counted.changes())))
    return counted


@pytest.mark.parametrize(
    ("numbers", "warning"),
    [
        ([5, 6, 6, 7], None),
        ([5, 7], "1 numbered events never came: box 6"),
        ([5, 9, 6], "2 numbered events never came: box 7 to 8"),
        ([5, 9, 8, 10], "2 numbered events never came: box 6 to 7"),
        ([5, 7, 9, 6], "1 numbered events never came: box 8"),
        ([5, 2, 6], None),
        ([5, 1, 3], "1 numbered events never came: box 2"),
        ([5, 0, 2], "1 numbered events never came: box 1"),
    ],
)
def test_gaps_open_and_close(numbers, warning):
    assert after(*numbers).warning() == warning


def test_the_latest_fifty_gaps_are_kept_for_a_day(monkeypatch):
    wall = SimpleNamespace(time=lambda: 1000)
    monkeypatch.setattr(sequences, "time", wall)
    counted = after(*range(0, 104, 2))
    wall.time = lambda: 1000 + 86_399
    assert counted.warning() == "50 numbered events never came: box 93, box 95, box 97, box 99, box 101"
    wall.time = lambda: 1000 + 86_400
    assert (counted.missing(), counted.changes()) == (0, None)
