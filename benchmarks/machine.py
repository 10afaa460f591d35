"""What every benchmark needs: the real data, the machine, and tables."""

import os
import platform
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import psutil


def data_folder() -> Path:
    if not os.environ.get("MEETPASS_DATA"):
        sys.exit("Set MEETPASS_DATA to the folder of real data; see docs/benchmarks.md.")
    return Path(os.environ["MEETPASS_DATA"])


def real_days() -> Iterator[tuple[str, Path, Path]]:
    """The name, the map and the log of each case: each real day with its real delays, and with generated incidents."""
    for log in sorted((data_folder() / "lines").glob("*/*.jsonl")):
        yield f"{log.parent.name} {log.stem}", log.parent / "map.json", log


def describe() -> str:
    return f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def peak_megabytes(process: psutil.Process | None = None) -> float:
    """Linux keeps the true peak. Elsewhere the present size must do."""
    process = process or psutil.Process()
    status = Path(f"/proc/{process.pid}/status")
    if status.exists():
        for line in status.read_text().splitlines():
            if line.startswith("VmHWM"):
                _, kilobytes, _ = line.split()
                return 1024 * int(kilobytes) / 1e6
    return process.memory_info().rss / 1e6


def print_table(headings: str, rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time. The headings are separated by bars."""
    print(f"\n| {headings.replace('|', ' | ')} |\n|---{'|--:' * headings.count('|')}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
