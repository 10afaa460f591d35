"""Event logs, and the events that are refused with a reason."""

import json
from pathlib import Path

import pytest

import meetpass
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.tiny import delay, event, position, running_map, train


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (delay("soon", "1", "A", 60), "time: 'soon' is not a time"),
        (delay("2026-03-02T08:00:00", "1", "A", 60), "needs an offset from UTC"),
        (delay("2062-03-02T08:00:00Z", "1", "A", 60), "over a month from the service date"),
        (delay("08:00", "1", "A", -1), "seconds: Input should be greater than or equal to 0"),
        (delay("08:00", "1", "A", None), "either seconds or until"),
        (delay("08:00", "1", "Z", 60), "unknown station 'Z'"),
        (delay("08:00", "1", "A", 60) | {"visit": 2}, r"passes A 1 time\(s\), not 2"),
        (event("08:00", "closure", section="A-B", untill="09:00"), "did you mean 'until'"),
        (
            event("08:00", "closure", section="A-B", from_="09:00", until="08:30"),
            "until: 08:30 is not after from 09:00",
        ),
        (event("08:00", "track_closure", station="A", track="7"), "A has no track '7', only 1, 2"),
        (position("08:00", "1", "arrival", "B", at="08:05"), "send a forecast as a delay"),
        (event("08:00", "revoke", event="nothing"), "nothing to revoke"),
        (event("08:00", "short_turn", train="1", station="A"), "cancel it instead"),
        (event("08:00", "extra_train", train=train("1", "AB", "09:00")), "already been a train '1'"),
        (event("08:00", "extra_train", train=train("X", "AC", "09:00")), "no section joins A and C"),
    ],
)
def test_a_bad_event_has_a_reason_and_changes_nothing(data, reason):
    ledger = Ledger(running_map())
    with pytest.raises(meetpass.InputError, match=reason):
        ledger.accept(parse_event(data))
    assert (len(ledger), ledger.latest, len(ledger.situation(None).journeys)) == (0, None, 2)


def test_a_log_may_have_blank_lines_and_repeats_and_a_bad_line_is_named():
    good = json.dumps(delay("08:00", "1", "A", 60) | {"source": "a field of the sender's own"})
    Path("log.jsonl").write_text(f"{good}\r\n\r\n{good}\r\n")
    assert len(meetpass.load_events("log.jsonl", running_map())) == 1
    Path("log.jsonl").write_text(f"{good}\n\n{json.dumps(delay('08:00', '9', 'A', 60))}")
    with pytest.raises(meetpass.InputError, match=r"log\.jsonl: line 3: unknown train '9'"):
        meetpass.load_events("log.jsonl", running_map())
