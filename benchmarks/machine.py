"""What every benchmark needs: the real data, and a line about the machine."""

import os
import platform
import sys
from collections.abc import Iterator
from pathlib import Path


def data_folder() -> Path:
    if not os.environ.get("MEETPASS_DATA"):
        sys.exit("Set MEETPASS_DATA to the folder of real data; see docs/benchmarks.md.")
    return Path(os.environ["MEETPASS_DATA"])


def real_days() -> Iterator[tuple[str, Path, Path]]:
    """The name, the map and the log of each case."""
    for log in sorted((data_folder() / "lines").glob("*/*.jsonl")):
        yield f"{log.parent.name} {log.stem}", log.parent / "map.json", log


def describe() -> str:
    return f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
