"""Real timetables and feeds, through the commands: `python -m benchmarks.interchange`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import orjson

import meetpass
from benchmarks.machine import data_folder, describe, print_table

_NSB = ["gtfs", "gtfs/nsb-2018.zip", "--date", "2018-08-28"]
_DIGITRAFFIC = ("live-trains-coastal-line", "train-hsl", "train-junatlive", "train-petja")
# How each is imported, and the message of its feed.
CASES = {
    "Caltrain": (["gtfs", "gtfs/caltrain-2023.zip", "--date", "2023-11-07"], "gtfs-rt/caltrain-trip-updates.pb"),
    **{f"NSB line {line}": ([*_NSB, "--route", f"NSB:Line:{line}"], None) for line in (71, 25, 59)},
    "NSB, all rail": (_NSB, "siri-et/banenor-2018-08-28.xml"),
    "Renfe, A Coruña-Vigo": (
        ["gtfs", "gtfs/renfe-av-ld-md.zip", "--date", "2022-07-05", "--between", "31412", "22308"],
        None,
    ),
    **{
        f"Digitraffic {name}": (["digitraffic", f"digitraffic/{name}.json"], f"digitraffic/{name}.json")
        for name in _DIGITRAFFIC
    },
}


def _command(*arguments: str | Path) -> str:
    return subprocess.run(
        [sys.executable, "-m", "meetpass", *arguments], capture_output=True, text=True, check=True
    ).stderr


def import_case(name: str, output: Path) -> None:
    kind, file, *options = CASES[name][0]
    _command("import", kind, data_folder() / "feeds" / file, *options, "--output", output)


def _validator_errors(map_file: Path) -> int:
    _command("export", "gtfs", map_file, "--output", feed := map_file.with_suffix(".zip"))
    validator = Path(sys.executable).with_name("gtfs-validator")
    report = orjson.loads(subprocess.run([validator, "-i", feed, "--stdout"], capture_output=True, check=True).stdout)
    return sum(notice["totalNotices"] for notice in report["notices"] if notice["severity"] == "ERROR")


def _row(name: str, folder: Path) -> list[object]:
    began = time.perf_counter()
    import_case(name, map_file := folder / "map.json")
    took, running_map, matches = time.perf_counter() - began, meetpass.load_map(map_file), ""
    cost = meetpass.solve(running_map, time_limit=5).cost
    if message := CASES[name][1]:
        told = _command(
            "import", "events", map_file, data_folder() / "feeds" / message, "--output", folder / "log.jsonl"
        )
        matches = told.splitlines()[0]
        events = meetpass.load_events(folder / "log.jsonl", running_map)
        if not meetpass.check(running_map, meetpass.solve(running_map, events, time_limit=2), events).valid:
            sys.exit(f"{name}: the plan after its feed's message is not valid")
    return [
        name,
        len(running_map.trains),
        len(running_map.stations),
        f"{took:.1f}",
        cost,
        _validator_errors(map_file),
        matches,
    ]


def main() -> None:
    print(describe())
    with tempfile.TemporaryDirectory() as folder:
        headings = "Timetable|Trains|Stations|Import s|Delay with no events|Validator errors|Its feed"
        print_table(headings, (_row(name, Path(folder)) for name in CASES))


if __name__ == "__main__":
    main()
