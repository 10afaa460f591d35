"""Real timetables and feeds, through the commands: `python -m benchmarks.interchange`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import orjson

import meetpass
from benchmarks.machine import data_folder, describe, print_table


class _Case(NamedTuple):
    """How a timetable is imported, and a saved message of its live feed. The files are under `feeds`."""

    kind: str
    file: str
    options: list[str]
    message: str | None = None


def _nsb(*options: str, message: str | None = None) -> _Case:
    return _Case("gtfs", "gtfs/nsb-2018.zip", ["--date", "2018-08-28", *options], message)


def _digitraffic(name: str) -> _Case:
    return _Case("digitraffic", f"digitraffic/{name}.json", [], f"digitraffic/{name}.json")


CASES = {
    "Caltrain": _Case("gtfs", "gtfs/caltrain-2023.zip", ["--date", "2023-11-07"], "gtfs-rt/caltrain-trip-updates.pb"),
    "NSB line 71": _nsb("--route", "NSB:Line:71"),
    "NSB line 25": _nsb("--route", "NSB:Line:25"),
    "NSB line 59": _nsb("--route", "NSB:Line:59"),
    "NSB, all rail": _nsb(message="siri-et/banenor-2018-08-28.xml"),
    "Renfe, A Coruña-Vigo": _Case(
        "gtfs", "gtfs/renfe-av-ld-md.zip", ["--date", "2022-07-05", "--between", "31412", "22308"]
    ),
    "Digitraffic live-trains-coastal-line": _digitraffic("live-trains-coastal-line"),
    "Digitraffic train-hsl": _digitraffic("train-hsl"),
    "Digitraffic train-junatlive": _digitraffic("train-junatlive"),
    "Digitraffic train-petja": _digitraffic("train-petja"),
}


def _command(*arguments: str | Path) -> str:
    """Returns what it told the user."""
    done = subprocess.run([sys.executable, "-m", "meetpass", *arguments], capture_output=True, text=True, check=True)
    return done.stderr


def import_case(name: str, output: Path) -> None:
    case = CASES[name]
    _command("import", case.kind, data_folder() / "feeds" / case.file, *case.options, "--output", output)


def _validator_errors(map_file: Path) -> int:
    feed = map_file.with_suffix(".zip")
    _command("export", "gtfs", map_file, "--output", feed)
    validator = Path(sys.executable).with_name("gtfs-validator")
    report = orjson.loads(subprocess.run([validator, "-i", feed, "--stdout"], capture_output=True, check=True).stdout)
    return sum(notice["totalNotices"] for notice in report["notices"] if notice["severity"] == "ERROR")


def _matches(name: str, map_file: Path, running_map: meetpass.RunningMap) -> str:
    """How much of the case's message fits its map. The plan after the message must be valid."""
    message = CASES[name].message
    if message is None:
        return ""
    log = map_file.with_name("log.jsonl")
    told = _command("import", "events", map_file, data_folder() / "feeds" / message, "--output", log)
    events = meetpass.load_events(log, running_map)
    plan = meetpass.solve(running_map, events, time_limit=2)
    if not meetpass.check(running_map, plan, events).valid:
        sys.exit(f"{name}: the plan after its feed's message is not valid")
    return told.splitlines()[0]


def _row(name: str, folder: Path) -> list[object]:
    map_file = folder / "map.json"
    began = time.perf_counter()
    import_case(name, map_file)
    took = time.perf_counter() - began
    running_map = meetpass.load_map(map_file)
    cost = meetpass.solve(running_map, time_limit=5).cost
    matches = _matches(name, map_file, running_map)
    errors = _validator_errors(map_file)
    return [name, len(running_map.trains), len(running_map.stations), f"{took:.1f}", cost, errors, matches]


def main() -> None:
    print(describe())
    with tempfile.TemporaryDirectory() as folder:
        headings = "Timetable|Trains|Stations|Import s|Delay with no events|Validator errors|Its feed"
        print_table(headings, (_row(name, Path(folder)) for name in CASES))


if __name__ == "__main__":
    main()
