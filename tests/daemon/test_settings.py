"""Settings that are wrong, and settings that are secret."""

from pathlib import Path

import pytest

import meetpass
from daemon.settings import load_settings

PASSWORD = "correct horse"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("password = 123456789", "password: Input should be"),
        ('broker = "http://me:123456789@host"', "it should look like mqtt://"),
        ('[[feeds]]\nname = "a"\nformat = "gtfs-rt"\nurl = "ftp://host/123456789"', "url: it should begin with http"),
        ('broker = "mqtt://host"\ntls_ca = "ca.pem"', "must begin with mqtts://"),
        ('broker = "mqtts://host"\ntls_ca = "ca.pem"', "tls_ca: ca.pem cannot be read"),
    ],
)
def test_bad_settings_name_the_cause_and_not_the_secret(text, message):
    Path("s.toml").write_text(text)
    with pytest.raises(meetpass.InputError, match=message) as caught:
        load_settings(Path("s.toml")).broker_address()
    assert "123456789" not in str(caught.value)


def test_a_password_comes_from_the_environment_and_is_never_shown(monkeypatch):
    monkeypatch.setenv("MEETPASS_PASSWORD", PASSWORD)
    settings = load_settings(broker="mqtt://me@host")
    assert settings.broker_address().password == PASSWORD
    assert (
        PASSWORD
        not in f"{settings!r} {settings.model_dump_json()} {settings.broker_address()!r} {settings.broker_address()}"
    )
