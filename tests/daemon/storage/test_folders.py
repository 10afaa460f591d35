"""Where each line's state is."""

from pathlib import Path

from daemon.storage.folders import folder_of, slug


def test_no_line_id_leaves_the_state_folder_or_shares_one():
    names = ["..", "../x", "/etc", "a/b", "a-b", "A-b", ".", "\0", "x" * 200]
    assert len({slug(name).lower() for name in names}) == len(names)
    assert {folder_of(Path("state"), name, alone=False).resolve().parent for name in names} == {
        Path("state/lines").resolve()
    }
