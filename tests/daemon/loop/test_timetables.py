"""A new timetable for a running daemon."""

import signal
from pathlib import Path

import orjson

from tests.support.live import daemon_process, watching
from tests.support.tiny import delay, line, train

LATE = delay("07:55", "2", "D", 900)


async def test_a_timetable_loads_while_running_and_a_bad_one_is_refused(mosquitto):
    Path("map.json").write_bytes(orjson.dumps(line()))
    options = "--broker", str(mosquitto.address)
    async with watching(mosquitto.address) as watcher:
        async with daemon_process(*options) as process:
            await watcher.settled(0)
            await watcher.send(LATE)
            await watcher.settled(1)
            Path("map.json").write_text('{"line": ')
            process.send_signal(signal.SIGHUP)
            assert "refused, and the old stays: map.json: column 10" in (await watcher.next("status"))["warnings"][0]
            Path("map.json").write_bytes(orjson.dumps(line([train("2", "DCBA", "08:10"), train("3", "AB", "12:00")])))
            process.send_signal(signal.SIGHUP)
            assert await watcher.next("status") == {"state": "online"}
        assert [(each["id"], each["delay"]) for each in watcher.all("plan")[-1]["trains"]] == [("2", 900), ("3", 0)]
        Path("map.json").write_bytes(orjson.dumps(line([train("4", "AB", "13:00")])))
        async with daemon_process(*options) as process:
            assert await process.wait() == 2
        async with daemon_process(*options, "--new-timetable"):
            await watcher.any("trains/4")
            for name in ("trains/1", "trains/3"):
                while watcher.all(name)[-1:] != [{}]:
                    await watcher.next(name)
