"""A broker and daemons of a benchmark's own, on loopback."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Self

import psutil

from daemon.addresses import LOOPBACK, BrokerAddress
from daemon.mqtt.embedded import free_port

_CONFIG = Path(__file__).parents[1] / "config"


@contextmanager
def running(*command: str | Path) -> Iterator[psutil.Process]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.terminate()


def find_mosquitto() -> str | None:
    return shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")


class Mosquitto:
    """A broker process with a shipped config, on a free port. `changes` are replacements in the config's text."""

    def __init__(self, folder: Path, config: str = "mosquitto.conf", changes: Mapping[str, str] | None = None) -> None:
        self.address = BrokerAddress(LOOPBACK, free_port())
        self._folder = folder
        text = re.sub(r"listener \d+", f"listener {self.address.port}", (_CONFIG / config).read_text())
        for old, new in (changes or {}).items():
            text = text.replace(old, new)
        if os.geteuid() == 0:
            # Started by root, it would otherwise become a user who cannot write here.
            text += "user root\n"
        folder.mkdir(exist_ok=True)
        (folder / "mosquitto.conf").write_text(text)

    def start(self) -> None:
        program = find_mosquitto()
        if program is None:
            sys.exit("This needs Mosquitto.")
        self._process = subprocess.Popen([program, "-c", "mosquitto.conf"], cwd=self._folder, stderr=subprocess.DEVNULL)
        for _ in range(1000):
            with socket.socket() as probe:
                if probe.connect_ex((LOOPBACK, self.address.port)) == 0:
                    return
            time.sleep(0.01)
        raise RuntimeError("Mosquitto did not start")

    def stop(self, how: int = signal.SIGKILL) -> None:
        self._process.send_signal(how)
        self._process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


@contextmanager
def mosquitto(folder: Path) -> Iterator[BrokerAddress]:
    """One that keeps nothing on disk, so that only the daemon is measured."""
    with Mosquitto(folder, changes={"persistence true": "persistence false"}) as broker:
        yield broker.address


def daemon(map_file: Path, broker: BrokerAddress, state: Path, *options: str) -> AbstractContextManager[psutil.Process]:
    """On the events clock and with no dashboard, unless the options say otherwise."""
    usual = ["--broker", str(broker), "--state", str(state), "--clock", "events", "--http", "off"]
    return running(sys.executable, "-m", "meetpass", "run", map_file, *usual, *options)
