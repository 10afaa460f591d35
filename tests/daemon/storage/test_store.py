"""Each promise of the store: what is on disk when a write returns, and what a crash can leave."""

import sqlite3

import pytest

import meetpass
from daemon.storage.store import Store
from tests.support.tiny import running_map


def test_a_state_folder_serves_one_daemon_one_map_and_known_formats(tmp_path, monkeypatch):
    monkeypatch.setattr("daemon.storage.store.LOCK_SECONDS", 0)
    with Store(tmp_path, running_map()), pytest.raises(meetpass.InputError, match="another daemon"):
        Store(tmp_path, running_map())
    with pytest.raises(meetpass.InputError, match="another map"):
        Store(tmp_path, running_map(clearance=11))
    db = sqlite3.connect(tmp_path / "journal.sqlite")
    db.execute("PRAGMA user_version = 99")
    db.close()
    with pytest.raises(meetpass.InputError, match="format 99, from a newer meetpass"):
        Store(tmp_path, running_map())
