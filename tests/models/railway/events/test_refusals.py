"""Events about track and stock that make no sense, and the fields that no incident may ignore."""

import re

import pytest

from models.errors import InputError
from models.railway.events import parse_event
from models.railway.events.base.event import Incident
from models.railway.events.base.parsing import event_kinds
from models.railway.fields import field_names
from tests.support.paths import ROOT
from tests.support.situations import ledger_of, left, reached
from tests.support.tiny import event, line, running_map, train

ROUND_B = {"via": ["A", "E", "C"], "runs": [300, 300]}
STALL = event("08:01", "stall", train="1", section="A-B")


def double_line():
    """With a way from A to C through E, and a train that only goes from C to D."""
    data = line(section={"tracks": 2})
    stations = [*data["stations"], {"id": "E", "tracks": 2}]
    sections = [*data["sections"], {"id": "A-E", "from": "A", "to": "E"}, {"id": "E-C", "from": "E", "to": "C"}]
    return running_map([*data["trains"], train("3", "CD", "09:00")], stations=stations, sections=sections)


def engine(route, **fields):
    return train("R", route, "09:00", **fields)


@pytest.mark.parametrize(
    ("before", "kind", "fields", "cause"),
    [
        ([], "closure", {"section": "A-B", "track": "3"}, "section A-B has no track '3', only 1, 2"),
        ([], "closure", {"section": "A-E", "track": "2"}, "section A-E has no track '2', only 1"),
        ([], "stall", {"train": "1", "section": "A-B", "track": "3"}, "A-B has no track '3'"),
        ([], "section_track_lock", {"train": "1", "section": "A-B", "track": "3"}, "A-B has no track '3'"),
        ([], "section_track_lock", {"train": "1", "section": "A-B"}, "track: is missing"),
        ([], "section_track_lock", {"train": "3", "section": "A-B", "track": "1"}, "train 3 does not pass A-B"),
        ([], "order_lock", {"train": "1", "ahead_of": "2", "section": "A-B"}, "have a track each in A-B"),
        ([], "order_lock", {"train": "1", "ahead_of": "2", "section": "A-B", "track": "3"}, "has no track '3'"),
        ([], "position", {"train": "1", "station": "B", "kind": "arrival", "section_track": "3"}, "A-B has no track"),
        ([], "position", {"train": "1", "station": "A", "kind": "arrival", "section_track": "1"}, "starts or ends"),
        ([], "position", {"train": "1", "station": "D", "kind": "departure", "section_track": "1"}, "starts or ends"),
        ([], "divert", {"train": "9", **ROUND_B}, "unknown train '9'"),
        ([], "divert", {"train": "2", **ROUND_B}, "train 2 comes to C before A"),
        ([], "divert", {"train": "3", **ROUND_B}, "where train 3 passes once, which A is not"),
        ([], "divert", {"train": "1", "via": ["A", "E", "C"]}, "so the diversion needs runs"),
        ([], "divert", {"train": "1", "via": ["A", "C"]}, "no section joins A and C"),
        ([], "divert", {"train": "1", **ROUND_B, "runs": [1]}, "a time for each of the 2 sections"),
        ([left("1", "A", 0)], "divert", {"train": "1", **ROUND_B}, "is reported to have left A"),
        ([reached("1", "B", 300)], "divert", {"train": "1", **ROUND_B}, "is reported to have left A"),
        ([STALL], "divert", {"train": "1", **ROUND_B}, "is reported to have left A"),
        (
            [event("07:00", "short_turn", train="2", station="C", into="1")],
            "divert",
            {"train": "1-C", **ROUND_B},
            "train 1-C is a part of 1; divert that one",
        ),
        ([], "new_stock", {"train": "9"}, "unknown train '9'"),
        ([], "new_stock", {"train": "1", "from": "9"}, "unknown train '9'"),
        ([], "new_stock", {"train": "1", "from": "1"}, "cannot be formed from itself"),
        ([], "new_stock", {"train": "1", "also": True}, "a spare unit takes neither station nor also"),
        ([], "new_stock", {"train": "1", "station": "B"}, "a spare unit takes neither station nor also"),
        ([], "new_stock", {"train": "1", "from": "2", "station": "D"}, "train 1 does not leave from D"),
        ([], "new_stock", {"train": "1", "from": "3", "station": "B"}, "train 3 does not come to B"),
        ([], "stock_moved", {"train": "9"}, "unknown train '9'"),
        ([], "extra_train", {"train": engine("BA"), "rescues": "9"}, "unknown train '9'"),
        ([], "extra_train", {"train": engine("BA"), "rescues": "1"}, "train 1 is not stalled"),
        ([STALL], "extra_train", {"train": engine("CB"), "rescues": "1"}, "is in A-B, which R does not pass"),
        ([], "extra_train", {"train": engine("CD", diversions=[ROUND_B])}, "where train R passes once"),
        ([], "delay", {"train": "1", "station": "B", "seconds": 1, "kind": "arrival"}, "send a forecast"),
    ],
)
def test_an_event_that_makes_no_sense_is_refused_and_changes_nothing(before, kind, fields, cause):
    ledger = ledger_of(*before, source=double_line())
    routes = dict(ledger.trains)
    with pytest.raises(InputError, match=re.escape(cause)):
        ledger.accept(parse_event({"id": "x", "time": "08:10", "type": kind, **fields}))
    assert (len(ledger), dict(ledger.trains)) == (len(before), routes)


def listed_in_the_manual(row):
    text = (ROOT / "docs/messages.md").read_text()
    (fields,) = re.findall(rf"^\| {row} \|(.*)$", text, flags=re.MULTILINE)
    return set(re.findall(r"`(\w+)`", fields))


CALL = {"train": "1", "station": "B"}
ON_A_PLACE = {
    "closure": {"section": "A-B"},
    "track_closure": {"station": "B", "track": "1"},
    "speed_restriction": {"section": "A-B", "run": 600},
}
INCIDENTS = ON_A_PLACE | {
    "delay": CALL | {"seconds": 60},
    "stall": {"train": "1", "section": "A-B"},
    "short_turn": CALL,
    "late_start": CALL,
    "skip_stop": CALL,
    "extra_stop": CALL,
    "broken_handover": CALL | {"kind": "departure", "line": "north"},
    "cut": CALL | {"to": "C"},
    "time_lock": CALL | {"kind": "arrival", "at": "08:10"},
    "track_lock": CALL | {"track": "1"},
    "section_track_lock": {"train": "1", "section": "A-B", "track": "1"},
    "order_lock": {"train": "1", "ahead_of": "2", "section": "A-B"},
    "cancel": {"train": "1"},
    "extra_train": {"train": engine("AB")},
    "divert": {"train": "1", **ROUND_B},
    "new_stock": {"train": "1"},
    "stock_moved": {"train": "1"},
}
OTHERS = {
    "position": CALL | {"kind": "arrival"},
    "forecast": CALL | {"kind": "arrival"},
    "accept": {"order": "o1"},
    "decline": {"order": "o1"},
    "revoke": {"event": "e1"},
    "tick": {},
}


def test_every_kind_is_listed_here():
    assert INCIDENTS.keys() | OTHERS.keys() == event_kinds().keys()


@pytest.mark.parametrize("kind", INCIDENTS)
def test_an_incident_is_refused_with_just_the_fields_that_the_manual_lists(kind):
    listed = listed_in_the_manual("Any incident")
    if kind in ON_A_PLACE:
        listed |= listed_in_the_manual("Closures and restrictions")
    own = event_kinds()[kind]
    assert issubclass(own, Incident)
    assert own.telling_fields == listed
    plain = event("08:00", kind, **INCIDENTS[kind])
    for field in listed - field_names(own):
        # One that looks like a misspelling is refused as that.
        with pytest.raises(InputError, match=f"({kind} has no|unknown) field '{field}'"):
            parse_event(plain | {field: "x"})
        if field not in ("tracks", "sections", "stations"):
            assert parse_event(plain | {field: None}) == parse_event(plain)
    assert parse_event(plain | {"ticket": "x"}) == parse_event(plain)


@pytest.mark.parametrize("kind", OTHERS)
def test_other_events_may_carry_them(kind):
    plain = event("08:00", kind, **OTHERS[kind])
    for field in listed_in_the_manual("Any incident") - field_names(event_kinds()[kind]):
        assert parse_event(plain | {field: "x"}) == parse_event(plain)
