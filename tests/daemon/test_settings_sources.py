"""Where settings come from, and which source wins."""

import tomllib
from pathlib import Path

import pytest

import meetpass
from daemon.settings import Settings, load_settings
from tests.support.paths import CONFIG


def test_the_shipped_settings_file_shows_every_default():
    shipped = CONFIG / "meetpass.toml"
    assert tomllib.loads(shipped.read_text()) == Settings().model_dump(
        mode="json", exclude_none=True, exclude={"feeds", "handovers"}
    )


def test_flags_override_the_environment_which_overrides_the_file(monkeypatch):
    Path("config").mkdir()
    Path("config/meetpass.toml").write_text('budget = 1\nclock = "events"\n[engine]\nthreads = 3\nseed = 3\nreach = 3')
    monkeypatch.setenv("MEETPASS_BUDGET", "4")
    monkeypatch.setenv("MEETPASS_ENGINE__THREADS", "4")
    monkeypatch.setenv("MEETPASS_ENGINE__SEED", "4")
    settings = load_settings(seed=5, budget=None)
    assert (settings.clock, settings.budget) == ("events", 4)
    assert (settings.engine.reach, settings.engine.threads, settings.engine.seed) == (3, 4, 5)


def test_a_bad_setting_names_its_source_and_no_password(monkeypatch):
    Path("own.toml").write_text("[engine]\nthred = 3")
    with pytest.raises(meetpass.InputError, match=r"own\.toml: engine\.thred: is not known"):
        load_settings(Path("own.toml"))
    with pytest.raises(meetpass.InputError, match="broker: it should look like") as refusal:
        load_settings(broker="http://me:secret@localhost")
    assert "secret" not in str(refusal.value)
    monkeypatch.setenv("MEETPASS_BUDGET", "soon")
    with pytest.raises(meetpass.InputError, match=r"environment variables: budget: .* not 'soon'"):
        load_settings()
