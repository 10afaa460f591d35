import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

from daemon.addresses import LOOPBACK, BrokerAddress
from daemon.embedded import embedded_broker, free_port
from models.planning.warm_up import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_engine():
    warm_up()


@pytest.fixture(autouse=True)
def clean_surroundings(monkeypatch, tmp_path):
    """No test reads the developer's settings, or writes into the checkout."""
    for name in os.environ:
        if name.startswith("MEETPASS_") and name != "MEETPASS_DATA":
            monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)


DATA = Path(os.environ["MEETPASS_DATA"]).resolve() if os.environ.get("MEETPASS_DATA") else None


@pytest.fixture
def data():
    if DATA is None:
        pytest.skip("MEETPASS_DATA does not name a folder of real data")
    return DATA


class Mosquitto:
    def __init__(self, folder):
        self.program = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
        if self.program is None:
            pytest.skip("Mosquitto is not installed")
        self.address = BrokerAddress(LOOPBACK, free_port())
        self.folder = folder / "broker"
        self.folder.mkdir()
        shipped = (Path(__file__).parents[1] / "config/mosquitto.conf").read_text()
        own = shipped.replace("listener 1883", f"listener {self.address.port}")
        (self.folder / "mosquitto.conf").write_text(own.replace("persistence true", "persistence false"))

    def start(self):
        command = [self.program, "-c", "mosquitto.conf"]
        self.process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        for _ in range(500):
            with socket.socket() as probe:
                if probe.connect_ex((LOOPBACK, self.address.port)) == 0:
                    return
            time.sleep(0.01)
        raise RuntimeError("Mosquitto did not start")

    def stop(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def mosquitto(tmp_path):
    broker = Mosquitto(tmp_path)
    broker.start()
    yield broker
    broker.stop()


@pytest.fixture(params=["embedded", "mosquitto"])
def broker(request):
    if request.param == "mosquitto":
        yield request.getfixturevalue("mosquitto").address
    else:
        with embedded_broker() as address:
            yield address
