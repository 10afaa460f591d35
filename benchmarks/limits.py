"""Oversized and deeply nested input, under a cap of 1 GB: `python -m benchmarks.limits`."""

import gzip
import io
import resource
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from zoneinfo import ZoneInfo

import orjson

import meetpass
from benchmarks.machine import describe, peak_megabytes, print_table
from daemon.loop.intake import parse_message
from daemon.settings import load_settings
from models.feeds.reading import read_snapshot
from models.formats.gtfs import Feed
from models.formats.recording import FeedFormat
from models.formats.spreadsheet import read_tabs
from models.importing.gtfs import Selection, read_gtfs
from models.railway.events import parse_event


def _bomb(name: str, megabytes: int) -> bytes:
    """A zip file that claims a size. Reading it would yield no more than the claim."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, b"0" * (2 << 20))
        archive.filelist[0].file_size = megabytes << 20
    return file.getvalue()


def _aliases() -> bytes:
    """The "billion laughs": each list is nine of the one before."""
    rows = ["a0: &a0 [x, x, x, x, x, x, x, x, x]"]
    for level in range(1, 12):
        items = ", ".join([f"*a{level - 1}"] * 9)
        rows.append(f"a{level}: &a{level} [{items}]")
    return "\n".join(rows).encode()


def _event(path: Path) -> object:
    return parse_event(parse_message(path.read_bytes()))


def _feed(form: FeedFormat) -> Callable[[Path], object]:
    return lambda path: read_snapshot(form, path.read_bytes(), ZoneInfo("UTC"))


def _gtfs(path: Path) -> object:
    with Feed(path) as feed:
        return read_gtfs(feed, "line", Selection(date(2026, 3, 2)))


_TICK = {"id": "1", "time": "08:00", "type": "tick"}
# The file's name, what makes it, and what reads it.
CASES: dict[str, tuple[str, Callable[[], bytes], Callable[[Path], object]]] = {
    "event of 50 MB": ("e", lambda: b" " * 50_000_000, _event),
    "event nested 500,000 deep": ("e", lambda: b"[" * 500_000, _event),
    "event with 60,000 fields": ("e", lambda: orjson.dumps(_TICK | {f"f{n}": 0 for n in range(60_000)}), _event),
    "map of 120 MB": ("m.json", lambda: b" " * 120_000_000, meetpass.load_map),
    "map of 30 million lists": ("m.json", lambda: b"[" + b"[]," * 30_000_000 + b"[]]", meetpass.load_map),
    "map of a million trains": ("m.json", lambda: orjson.dumps({"trains": [0] * 1_000_000}), meetpass.load_map),
    "JSON nested a million deep": ("m.json", lambda: b'{"a":' * 1_000_000, meetpass.load_map),
    "YAML nested a million deep": ("m.yaml", lambda: b"[" * 1_000_000, meetpass.load_map),
    "YAML of 30 MB": ("m.yaml", lambda: b"- a\n" * 7_500_000, meetpass.load_map),
    "YAML aliases of aliases": ("m.yaml", _aliases, meetpass.load_map),
    "YAML alias of itself": ("m.yaml", lambda: b"trains: &a [*a]", meetpass.load_map),
    "settings nested 100,000 deep": ("s.toml", lambda: b"a = " + b"[" * 100_000, load_settings),
    "SIRI of 40 MB": ("s", lambda: b"<Siri>" + b" " * 40_000_000, _feed("siri-et")),
    "SIRI nested a million deep": ("s", lambda: b"<Siri>" + b"<a>" * 1_000_000, _feed("siri-et")),
    "SIRI of 7 million elements": ("s", lambda: b"<Siri>" + b"<a/>" * 7_000_000, _feed("siri-et")),
    "SIRI that unpacks to 300 MB": ("s", lambda: gzip.compress(bytes(100_000_000) * 3, 1), _feed("siri-et")),
    "GTFS-Realtime of 4 million entities": ("g", lambda: b"\n\x00" + b"\x12\x00" * 4_000_000, _feed("gtfs-rt")),
    "Digitraffic of 2 million trains": ("d", lambda: b"[" + b"{}," * 2_000_000 + b"{}]", _feed("digitraffic")),
    "GTFS that unpacks to 3 GB": ("g.zip", lambda: _bomb("agency.txt", 3000), _gtfs),
    "workbook that unpacks to 1 GB": ("t.xlsx", lambda: _bomb("xl/workbook.xml", 1000), read_tabs),
    "table of 90 million cells": ("t.csv", lambda: b"," * 90_000_000, read_tabs),
}


def refusal(name: str, path: Path) -> tuple[str, float, float]:
    """The message, the seconds, and the peak of memory. Call it in a process of its own."""
    resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
    _, _, read = CASES[name]
    began = time.perf_counter()
    try:
        read(path)
    except meetpass.InputError as error:
        return str(error).removeprefix(f"{path}: "), time.perf_counter() - began, peak_megabytes()
    raise AssertionError(f"{name} was not refused")


def _row(name: str) -> list[object]:
    file, make, _ = CASES[name]
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        path = Path(folder) / file
        path.write_bytes(make())
        message, seconds, megabytes = pool.submit(refusal, name, path).result()
    return [name, f"{seconds:.2f}", f"{megabytes:.0f}", message[:90]]


def main() -> None:
    print(describe())
    print_table("Input|Seconds|Peak MB|Refusal", map(_row, CASES))


if __name__ == "__main__":
    main()
