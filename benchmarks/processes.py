"""A broker and daemons of a benchmark's own, on loopback."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import psutil

from daemon.addresses import LOOPBACK, BrokerAddress
from daemon.embedded import free_port


@contextmanager
def running(*command: str | Path) -> Iterator[psutil.Process]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.terminate()


@contextmanager
def mosquitto(folder: Path) -> Iterator[BrokerAddress]:
    program = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if program is None:
        sys.exit("This benchmark needs Mosquitto.")
    address, config = BrokerAddress(LOOPBACK, free_port()), folder / "mosquitto.conf"
    config.write_text(f"listener {address.port} {LOOPBACK}\nallow_anonymous true\nset_tcp_nodelay true\n")
    with running(program, "-c", config):
        time.sleep(0.3)
        yield address


def daemon(map_file: Path, broker: BrokerAddress, state: Path, *options: str) -> AbstractContextManager[psutil.Process]:
    """On the events clock and with no dashboard, unless the options say otherwise."""
    usual = ["--broker", str(broker), "--state", str(state), "--clock", "events", "--http", "off"]
    return running(sys.executable, "-m", "meetpass", "run", map_file, *usual, *options)
