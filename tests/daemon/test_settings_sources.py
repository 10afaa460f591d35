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


def test_each_source_adds_its_recovery_settings_to_the_others(monkeypatch):
    Path("own.toml").write_text('[recovery]\nbudget = 3\ndemand = { north = "n.csv" }')
    recovery = load_settings(Path("own.toml"), recovery={"demand": None}).recovery
    assert (recovery.demand_file("north"), recovery.demand_file("south")) == (Path("n.csv"), None)
    monkeypatch.setenv("MEETPASS_RECOVERY__DEMAND", "all.csv")
    recovery = load_settings(Path("own.toml"), recovery={"automatic": True}).recovery
    assert (recovery.budget, recovery.automatic, recovery.demand_file("south")) == (3, True, Path("all.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("demand = 3", "recovery.demand: it should name a file"),
        ("budget = 0", "recovery.budget: .*greater than 0"),
        ("enabled = false", "the settings: recovery: automatic is set, so enabled must be too"),
    ],
)
def test_a_bad_recovery_setting_is_named(text, message):
    Path("own.toml").write_text(f"[recovery]\n{text}")
    with pytest.raises(meetpass.InputError, match=message):
        load_settings(Path("own.toml"), recovery={"automatic": True})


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
