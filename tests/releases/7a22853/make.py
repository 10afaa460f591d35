"""Writes the samples beside this file, by running the release on an invented line.

    mkdir ../release && git archive 7a22853 | tar -x -C ../release
    PYTHONPATH=$PWD/../release .venv/bin/python tests/releases/7a22853/make.py

It uses only what users have: the commands, MQTT, HTTP and `import meetpass`.
"""

import asyncio
import inspect
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import aiohttp
import aiomqtt
import typer
import yaml

import meetpass
from meetpass.cli import app

HERE = Path(__file__).resolve().parent
COMMAND = [sys.executable, "-m", "meetpass"]
LOOPBACK = "127.0.0.1"


def train(name, route, start, dwell_at=None):
    """Five minutes to each next station. `start` is in minutes, and a dwell lasts one."""

    def clock(minutes):
        return f"{minutes // 60:02}:{minutes % 60:02}"

    calls = [{"station": route[0], "departure": clock(start)}]
    minutes = start
    for station in route[1:]:
        minutes += 5
        call = {"station": station, "run": 300, "arrival": clock(minutes)}
        if station == dwell_at:
            call["dwell"] = 60
            minutes += 1
        if station != route[-1]:
            call["departure"] = clock(minutes)
        calls.append(call)
    return {"id": name, "calls": calls}


# The trains are far apart, so that what each event does can be worked out by hand.
MAP = {
    "version": 1,
    "line": "sample",
    "service_date": "2026-03-02",
    "timezone": "Europe/Madrid",
    "clearance": 10,
    "stations": [{"id": name, "km": 6 * number, "tracks": 2} for number, name in enumerate("ABCD")],
    "sections": [{"id": f"{one}-{other}", "from": one, "to": other} for one, other in pairwise("ABCD")],
    "trains": [
        train("1", "ABCD", 8 * 60),
        train("2", "DC", 9 * 60),
        train("3", "ABC", 10 * 60, dwell_at="B"),
        train("4", "DCB", 11 * 60),
        train("5", "AB", 12 * 60),
        train("6", "DCB", 13 * 60),
        train("7", "AB", 14 * 60),
        train("8", "AB", 15 * 60),
        train("9", "BA", 15 * 60 + 10),
    ],
    "connections": [{"from": "1", "to": "2", "station": "D", "seconds": 120}],
    "turnarounds": [{"from": "1", "to": "2", "seconds": 180}],
}

FIELDS = {
    "position": {"train": "1", "station": "A", "kind": "departure", "at": "08:01", "source": "box", "sequence": 1},
    "stall": {"train": "1", "section": "A-B", "until": "08:10", "source": "box", "sequence": 3},
    "delay": {"train": "2", "station": "D", "seconds": 120, "note": "Señal"},
    "forecast": {"train": "3", "station": "A", "kind": "departure", "at": "10:01"},
    "skip_stop": {"train": "3", "station": "B"},
    "closure": {"section": "C-D", "from": "10:50", "until": "11:04"},
    "short_turn": {"train": "4", "station": "C"},
    "speed_restriction": {"section": "A-B", "run": 420, "from": "11:55", "until": "12:30"},
    "track_closure": {"station": "B", "track": "1", "from": "11:55", "until": "12:30"},
    "late_start": {"train": "6", "station": "C"},
    "time_lock": {"train": "6", "station": "C", "kind": "departure", "at": "13:08"},
    "track_lock": {"train": "6", "station": "B", "track": "2"},
    "cancel": {"train": "7"},
    "order_lock": {"train": "9", "ahead_of": "8", "section": "A-B"},
    "extra_train": {"train": train("X", "AB", 16 * 60)},
}
BEFORE_THE_CHECKPOINT = [
    *({"id": kind, "time": "08:02", "type": kind} | fields for kind, fields in FIELDS.items()),
    {"id": "mistake", "time": "08:02", "type": "cancel", "train": "5"},
    {"id": "revoke", "time": "08:03", "type": "revoke", "event": "mistake"},
    {"id": "tick", "time": "09:01", "type": "tick"},
]
AFTER_THE_CHECKPOINT = {"id": "last", "time": "09:01", "type": "delay", "train": "X", "station": "A", "seconds": 30}

HANDOVER = '[[handovers]]\nline = "sample"\nto = "next"\nstation = "D"\n'
TIMETABLE = "train,station,arrival,departure\n1,Alto,,8:00\n1,Bajo,8:10,8:11\n1,Cabo,8:20,\n"

LINE = {
    "service_date": "2026-03-02",
    "stations": [{"id": "A", "km": 0}, {"id": "B", "km": 6}, {"id": "C", "km": 12}],
    "types": {"local": {"speed": 72}},
}
DOWN = {"id": "down", "type": "local", "from": "A", "to": "C"}
UP = {"id": "up", "type": "local", "from": "C", "to": "A"}
ONE_SECTION = {"service_date": "2026-03-02", "stations": ["A", "B"]}
THERE = {"id": "there", "from": "A", "to": "B", "runs": ["10 min"]}
BACK = {"id": "back", "from": "B", "to": "A", "runs": ["10 min"]}
REQUESTS = {
    "periodic": LINE
    | {
        "frequency": "60 min",
        "services": [
            DOWN | {"trains": 2, "first_departure": "06:00"},
            UP | {"trains": 2, "first_departure": "06:30"},
        ],
    },
    "cyclic": LINE | {"cycle": "60 min", "services": [DOWN], "day": {"hours": ["06:00", "08:00"]}},
    "insert": {"trains": [{"id": "new", "like": "5", "departure": "18:00"}]},
    "capacity": {"trains": [{"id": "more", "like": "5", "departure": ["18:00", "18:12"]}]},
    "profit": ONE_SECTION
    | {
        "window": "30 min",
        "headway": "2 min",
        "trains": [
            THERE | {"earliest": "08:00", "profit": 100, "late_cost": 5},
            BACK | {"earliest": "08:00", "profit": 100, "late_cost": 1},
        ],
    },
    "freight": ONE_SECTION
    | {
        "trains": [THERE | {"departure": "06:00", "capacity": 100}],
        "freights": [{"id": "salt", "from": "A", "to": "B", "weight": 60, "release": "05:00", "due": "07:00"}],
    },
}
JOBSHOP = "train,release,due,sections,times\nfirst,0,5,West East,2 3\nsecond,0,5,West East,2 3\n"


def run(*arguments):
    subprocess.run([*COMMAND, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


@contextmanager
def running(*arguments):
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def write_json(path, data):
    Path(path).write_text(json.dumps(data) + "\n")


def make_files():
    write_json("map.json", MAP)
    meetpass.save_map(meetpass.load_map("map.json"), HERE / "map.json")
    (HERE / "events.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in BEFORE_THE_CHECKPOINT))
    run("solve", "map.json", "--events", HERE / "events.jsonl", "--output", HERE / "plan.json")
    shutil.copy(Path(meetpass.__file__).parents[1] / "config/meetpass.toml", HERE)


def make_import():
    folder = HERE / "import"
    folder.mkdir()
    (folder / "timetable.csv").write_text(TIMETABLE)
    shutil.copy(folder / "timetable.csv", ".")
    run("import", "table", "timetable.csv", "--date", "2026-03-02", "--timezone", "UTC", "--output", "valley.json")
    shutil.copy("valley.json", folder)
    shutil.copy("valley.infrastructure.yaml", folder)


def make_planning():
    folder = HERE / "planning"
    folder.mkdir()
    for kind, request in REQUESTS.items():
        file = folder / f"{kind}.yaml"
        file.write_text(yaml.safe_dump({"version": 1} | request, sort_keys=False, default_flow_style=None))
        maps = [meetpass.load_map("map.json")] if kind in ("insert", "capacity") else []
        result = getattr(meetpass, f"plan_{kind}")(*maps, file)
        meetpass.save_result(result, folder / f"{kind}.result.json")
    (folder / "jobshop.csv").write_text(JOBSHOP)
    meetpass.save_result(meetpass.plan_jobshop(folder / "jobshop.csv"), folder / "jobshop.result.json")


class Client:
    """Sends events, and keeps the last message of each topic; of `changes`, the last that has any."""

    def __init__(self, mqtt):
        self.mqtt = mqtt
        self.latest = {}

    async def send(self, event):
        await self.mqtt.publish("meetpass/sample/events", json.dumps(event), qos=1)

    async def wait_for(self, applied):
        """Until a plan with so many events is settled, and the daemon has been silent for two seconds."""
        while True:
            try:
                message = await asyncio.wait_for(anext(self.mqtt.messages), 2)
                topic = message.topic.value.removeprefix("meetpass/sample/")
                if topic != "changes" or json.loads(message.payload)["trains"]:
                    self.latest[topic] = message.payload
            except TimeoutError:
                plan = json.loads(self.latest.get("plan", "{}"))
                if plan.get("applied") == applied and plan["settled"]:
                    return


async def wait_for_port(port):
    while True:
        with socket.socket() as probe:
            if probe.connect_ex((LOOPBACK, port)) == 0:
                return
        await asyncio.sleep(0.1)


async def send_and_record(client, port, recording):
    first, *rest = BEFORE_THE_CHECKPOINT
    with running("record", "--line", "sample", "--broker", f"mqtt://{LOOPBACK}:{port}", "--output", recording):
        # Until the recorder listens. It and the daemon both ignore the repeats.
        while not recording.exists() or b"payload" not in recording.read_bytes():
            await client.send(first)
            await asyncio.sleep(0.2)
        for event in rest:
            await client.send(event)
        await client.wait_for(len(BEFORE_THE_CHECKPOINT))


async def make_state(name, document, new_timetable=None):
    """A calendar gets its checkpoint from the tick, and a day from a new timetable."""
    folder = HERE / name
    folder.mkdir()
    write_json(folder / "map.json", document)
    Path("handover.toml").write_text(HANDOVER)
    port = free_port()
    http = f"{LOOPBACK}:{free_port()}"
    options = "--clock", "events", "--embedded-port", port, "--http", http, "--config", "handover.toml"
    with running("run", folder / "map.json", "--state", name, *options):
        await wait_for_port(port)
        async with aiomqtt.Client(LOOPBACK, port) as mqtt, aiohttp.ClientSession() as session:
            await mqtt.subscribe("meetpass/sample/#", qos=1)
            client = Client(mqtt)
            await client.wait_for(0)
            await send_and_record(client, port, folder / "events.rec")
            if new_timetable:
                write_json(folder / "map.json", new_timetable)
                await session.post(f"http://{http}/api/reload", json={}, raise_for_status=True)
            await client.send({"id": "refused", "time": "09:01", "type": "cancel", "train": "99"})
            await client.send(AFTER_THE_CHECKPOINT)
            await client.wait_for(len(BEFORE_THE_CHECKPOINT) + 1)
    assert not Path(name, "journal.sqlite-wal").exists()
    shutil.copy(Path(name, "journal.sqlite"), folder)
    return client.latest


async def make_states():
    messages = await make_state("day", MAP, MAP | {"trains": [*MAP["trains"], train("10", "AB", 17 * 60)]})
    (HERE / "messages").mkdir()
    for topic in ("plan", "advice", "changes", "status", "rejected"):
        (HERE / f"messages/{topic}.json").write_bytes(messages[topic])
    (HERE / "messages/train.json").write_bytes(messages["trains/X"])
    (HERE / "day/events.rec").rename(HERE / "events.rec")
    await make_state("calendar", MAP | {"calendar": {}})
    (HERE / "calendar/events.rec").unlink()
    run("history", "--state", "day", "--export", HERE / "exported.jsonl")


def commands(command, path="meetpass"):
    """Each command's flags."""
    flags = [flag for each in command.params for flag in each.opts + each.secondary_opts if flag.startswith("-")]
    found = {path: " ".join(flags)}
    for name, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{path} {name}")
    return found


def python_names():
    """A function's parameters, and a class's own attributes."""
    functions = {}
    classes = {}
    for name in meetpass.__all__:
        value = getattr(meetpass, name)
        if inspect.isfunction(value):
            functions[name] = " ".join(inspect.signature(value).parameters)
            continue
        ours = [base for base in value.__mro__ if base.__module__.startswith("models.")]
        attributes = {each for base in ours for each in [*vars(base), *inspect.get_annotations(base)]}
        classes[name] = " ".join(sorted(each for each in attributes if not each.startswith(("_", "model_"))))
    return {"functions": functions, "classes": classes}


def make_interface():
    interface = {"commands": commands(typer.main.get_command(app))} | python_names()
    (HERE / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")


def main():
    for path in HERE.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        make_files()
        make_planning()
        make_import()
        make_interface()
        asyncio.run(asyncio.wait_for(make_states(), 180))


if __name__ == "__main__":
    main()
