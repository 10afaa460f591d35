"""The example of docs/extending/event.md does what the page says."""

import re

import pytest

from models.errors import InputError
from models.railway.events.base import parsing
from tests.support.paths import DOCS
from tests.support.tiny import Desk, arrival, event


@pytest.fixture
def with_the_example(monkeypatch):
    # The list of kinds is made first, so that the example is not in it after this test.
    kinds = parsing.event_kinds()
    source = re.findall(r"```python\n(.*?)```", (DOCS / "extending/event.md").read_text(), re.DOTALL)[0]
    names = {"__name__": "station_closure"}
    exec(source, names)
    monkeypatch.setitem(kinds, "station_closure", names["StationClosure"])


def test_it_is_refused_planned_for_explained_and_revoked(with_the_example):
    desk = Desk()
    with pytest.raises(InputError, match="unknown station 'E'"):
        desk.tell(event("07:50", "station_closure", station="E"))
    closure = event("07:50", "station_closure", station="B", until="08:10")
    assert arrival(desk.tell(closure), "1", "B") == "08:10:00"
    advice = desk.adviser.advice
    assert [incident.text for incident in advice.incidents] == ["B is closed until 08:10."]
    assert {wait.chain[-1] for wait in advice.waits} == {"B is closed until 08:10."}
    assert desk.tell(event("07:50", "revoke", event=closure["id"])).cost == 0
