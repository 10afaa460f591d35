"""Where each line's state is."""

from pathlib import Path

from daemon.storage.folders import folder_of, slug
from daemon.storage.store import Store
from tests.support.tiny import running_map


def test_no_line_id_leaves_the_state_folder_or_shares_one():
    names = ["..", "../x", "/etc", "a/b", "a-b", "A-b", ".", "\0", "x" * 200]
    assert len({slug(name).lower() for name in names}) == len(names)
    assert {folder_of(Path("state"), name, alone=False).resolve().parent for name in names} == {
        Path("state/lines").resolve()
    }


def test_a_line_stays_in_the_folder_where_it_has_begun():
    state = Path("state")
    Store(folder_of(state, "tiny", alone=True), running_map()).close()
    Store(folder_of(state, "next", alone=False), running_map(line="next")).close()
    for alone in (True, False):
        assert folder_of(state, "tiny", alone=alone) == state
        assert folder_of(state, "next", alone=alone) == state / "lines/next"
