"""Files are written whole or not at all, and text is read in any encoding."""

import errno
import os
from pathlib import Path

import pytest

import meetpass
from models.formats import text
from models.formats.profile_file import save_profile
from models.learning.profile import Profile
from models.planning.result import PlanningResult
from models.reports.day import timetabled_day
from tests.support.tiny import running_map

SAVERS = {
    "map.json": lambda path: meetpass.save_map(running_map(), path),
    "map.yaml": lambda path: meetpass.save_map(running_map(), path),
    "plan.json": lambda path: meetpass.save_plan(timetabled_day(running_map()).revision.plan, path),
    "result.json": lambda path: meetpass.save_result(PlanningResult.model_construct(), path),
    "profile.json": lambda path: save_profile(Profile(line="tiny"), path),
}


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def stop_halfway(monkeypatch):
    """Makes each write fail after half of its bytes, and notes what a reader would have found in the folder then."""
    write = Path.write_bytes
    seen = []

    def arm(error):
        def write_half(path, data):
            write(path, data[: len(data) // 2])
            seen.append(folder())
            raise error

        monkeypatch.setattr(Path, "write_bytes", write_half)
        return seen

    return arm


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("old", [b"old", None])
def test_a_full_disk_leaves_the_file_as_it_was_and_nothing_beside_it(stop_halfway, name, old):
    if old:
        Path(name).write_bytes(old)
    before = folder()
    seen = stop_halfway(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)))
    with pytest.raises(meetpass.InputError, match=f"{name}: cannot be written: No space left"):
        SAVERS[name](name)
    assert [files.get(name) for files in seen] == [old]
    assert folder() == before


def test_ctrl_c_leaves_the_file_as_it_was(stop_halfway):
    Path("file").write_bytes(b"old")
    stop_halfway(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        text.write_bytes(Path("file"), b"new content")
    assert folder() == {"file": b"old"}


def test_a_reader_that_has_the_file_open_still_reads_all_of_the_old_content():
    path = Path("file")
    path.write_bytes(b"old content")
    with path.open("rb") as reader:
        text.write_bytes(path, b"new")
        assert reader.read() == b"old content"
    assert folder() == {"file": b"new"}


def test_a_link_and_a_pipe_are_written_through_and_not_replaced():
    Path("link").symlink_to("target")
    text.write_bytes(Path("link"), b"new")
    assert (Path("link").is_symlink(), Path("target").read_bytes()) == (True, b"new")
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        text.write_bytes(Path("pipe"), b"new")
        assert reader.read() == b"new"


def test_a_file_may_be_exactly_as_large_as_the_limit(monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE", 4)
    Path("file").write_bytes(b"1234")
    assert text.read_bytes(Path("file")) == b"1234"
    Path("file").write_bytes(b"12345")
    with pytest.raises(meetpass.InputError, match="which is the limit"):
        text.read_bytes(Path("file"))


@pytest.mark.parametrize("names", ["Brañas, A Coruña", "Nærbø, Ås", "Gießen, Köln", "Évreux, Nîmes", "Jyväskylä"])
def test_western_names_are_read_as_windows_1252_with_a_warning(names):
    with pytest.warns(meetpass.InputWarning, match="read as Windows-1252"):
        assert text.decode(names.encode("cp1252"), "file") == names


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("Brañas", "cp850"), ("Düsseldorf", "cp850")]
)
def test_another_code_page_is_refused_and_suggested(name, encoding):
    with pytest.raises(meetpass.InputError, match=f"line 2: it is not UTF-8.*{encoding} reads {name}"):
        text.decode(f"station\n{name}".encode(encoding), "file")


def test_a_file_is_on_the_disk_before_it_gets_its_name(monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_size, Path("file").exists())))
    text.write_bytes(Path("file"), b"1234")
    assert synced == [(4, False)]
