"""The shipped Mosquitto config and access list, with certificates made for the test."""

import asyncio
import subprocess
from pathlib import Path

import aiomqtt
import orjson
import pytest
import trustme

from benchmarks.processes import Mosquitto
from daemon.mqtt.client import new_client
from daemon.settings import Settings
from tests.support.live import daemon, journal, watching
from tests.support.paths import CONFIG
from tests.support.tiny import delay, running_map

PASSWORD = "correct horse"


@pytest.fixture
def secure(tmp_path, needs_mosquitto):
    for name in ("ca", "other"):
        authority = trustme.CA()
        authority.cert_pem.write_to_path(f"{name}.pem")
        authority.issue_cert("client").private_key_and_cert_chain_pem.write_to_path(f"{name}-client.pem")
        if name == "ca":
            own = authority.issue_cert("127.0.0.1")
            own.cert_chain_pems[0].write_to_path("broker.pem")
            own.private_key_pem.write_to_path("broker.key")
    Path("passwords").write_text("".join(f"{name}:{PASSWORD}\n" for name in ("meetpass-tiny", "feed", "dashboard")))
    subprocess.run(["mosquitto_passwd", "-U", "passwords"], check=True, capture_output=True)
    Path("password").write_text(f"{PASSWORD}\n")
    Path("mosquitto.acl").write_text((CONFIG / "mosquitto.acl").read_text().replace("coast", "tiny"))
    changes = {"/etc/mosquitto/meetpass": str(tmp_path), "/var/lib/mosquitto": str(tmp_path)}
    with Mosquitto(tmp_path / "run", "mosquitto-secure.conf", changes) as broker:
        url = f"mqtts://127.0.0.1:{broker.address.port}"
        yield {"broker": url, "password_file": "password", "tls_ca": "ca.pem", "tls_cert": "ca-client.pem"}


def address(settings, username, **changes):
    return Settings(**settings | changes, username=username).broker_address()


async def test_a_dashboard_cannot_inject_an_event_or_take_the_daemons_session(secure, capsys):
    forged, true = delay("07:50", "1", "A", 60), delay("07:55", "2", "D", 900)
    async with (
        watching(address(secure, "dashboard")) as screen,
        daemon(running_map(), None, **secure, username="meetpass-{line}"),
    ):
        await screen.settled(0)
        await screen.send(forged)
    async with new_client(address(secure, "feed")) as feed:
        await feed.publish("meetpass/tiny/events", orjson.dumps(true), qos=1)
        await feed.publish("meetpass/tiny/plan", b"{}", qos=1, retain=True)
    async with new_client(address(secure, "dashboard"), identifier="meetpass-tiny"):
        pass
    async with watching(address(secure, "dashboard")) as screen:
        assert (await screen.any("plan"))["applied"] == 0
        async with daemon(running_map(), None, **secure, username="meetpass-{line}"):
            await screen.settled(1)
    assert [event["id"] for event in journal()] == [true["id"]]
    assert PASSWORD not in str(capsys.readouterr())


async def test_a_wrong_certificate_name_or_password_is_refused(secure):
    Path("wrong").write_text("battery staple")
    async with new_client(address(secure, "feed")):
        pass

    async def is_refused(changes):
        with pytest.raises(aiomqtt.MqttError):
            async with new_client(address(secure, "feed", **changes), timeout=1):
                await asyncio.sleep(0)

    wrong = (
        {"tls_ca": "other.pem"},
        {"tls_ca": None},
        {"broker": secure["broker"].replace("127.0.0.1", "localhost")},
        {"tls_cert": "other-client.pem"},
        {"tls_cert": None},
        {"password_file": "wrong"},
    )
    # Together, since some are only refused by silence.
    await asyncio.gather(*map(is_refused, wrong))
