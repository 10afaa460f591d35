import gc
import os
from pathlib import Path

import pytest

from benchmarks.processes import Mosquitto, find_mosquitto
from daemon.mqtt.embedded import embedded_broker
from models.planning.warm_up import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_engine():
    warm_up()
    # The compiler and the collected tests are millions of objects, which each full collection would go through.
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)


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


@pytest.fixture
def needs_mosquitto():
    if find_mosquitto() is None:
        pytest.skip("Mosquitto is not installed")


@pytest.fixture
def mosquitto(tmp_path, needs_mosquitto):
    with Mosquitto(tmp_path / "broker", changes={"persistence true": "persistence false"}) as broker:
        yield broker


@pytest.fixture(params=["embedded", "mosquitto"])
def broker(request):
    if request.param == "mosquitto":
        yield request.getfixturevalue("mosquitto").address
    else:
        with embedded_broker() as address:
            yield address
