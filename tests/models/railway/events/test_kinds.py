"""Every kind of event: what it changes, its words, what it is about, and when it is refused."""

import pkgutil

import pytest

from models.errors import InputError
from models.railway import events
from models.railway.constraints import Hold, Link, Lock, Report, Span
from models.railway.events import event_json, parse_event
from models.railway.events.base.event import Period, Scope
from models.railway.events.base.parsing import event_kinds
from models.railway.map.wording import Wording
from tests.support.situations import ledger_of, reached, situation_of
from tests.support.tiny import event, running_map, train
from tests.support.written_plans import EIGHT

KNOWN = EIGHT - 600
ONE = Scope(trains=("1",))
HOUR = {"from": "08:00", "until": "09:00"}
IN_THAT_HOUR = Scope(period=Period("08:00", "09:00"))
ON_TRACK = {"id": "term", "time": "00:00", "type": "track_lock", "train": "1", "station": "B", "track": "2"}


def stations(situation):
    return {name: "".join(journey.stations) for name, journey in situation.journeys.items()}


# For each kind: its fields, its words, its scope, a part of the situation, and what that part then is.
KINDS = {
    "delay": (
        {"train": "1", "station": "C", "seconds": 90},
        "Train 1 is held at C for 1 min 30 s.",
        ONE,
        lambda situation: situation.holds,
        {"1": {5: Hold("x", KNOWN, EIGHT + 720 + 90, "delay")}},
    ),
    "stall": (
        {"train": "1", "section": "B-C"},
        "Train 1 is stalled between B and C until further notice.",
        ONE,
        lambda situation: situation.holds,
        {"1": {4: Hold("x", KNOWN, None, "stall")}},
    ),
    "forecast": (
        {"train": "1", "station": "B", "kind": "departure", "at": "08:09"},
        "Train 1 is expected to leave B at 08:09.",
        ONE,
        lambda situation: situation.holds,
        {"1": {3: Hold("x", KNOWN, EIGHT + 540, "forecast")}},
    ),
    "position": (
        {"train": "1", "station": "A", "kind": "arrival", "at": "07:49", "track": "2"},
        "The arrival of train 1 at A is reported.",
        ONE,
        lambda situation: situation.reports,
        {"1": {0: Report(KNOWN - 60, "2", KNOWN, "x")}},
    ),
    "closure": (
        {"section": "A-B", **HOUR},
        "The line is closed between A and B from 08:00 until 09:00.",
        IN_THAT_HOUR,
        lambda situation: situation.closures,
        [Span("x", "A-B", KNOWN, EIGHT, EIGHT + 3600)],
    ),
    "track_closure": (
        {"station": "B", "track": "2"},
        "Track 2 at B is closed until further notice.",
        Scope(period=Period("07:50", None)),
        lambda situation: situation.closures,
        [Span("x", ("B", "2"), KNOWN, KNOWN, None)],
    ),
    "speed_restriction": (
        {"section": "A-B", "speed": 40, **HOUR},
        "Trains keep to 40 km/h between A and B from 08:00 until 09:00.",
        IN_THAT_HOUR,
        lambda situation: situation.restrictions,
        [Span("x", "A-B", KNOWN, EIGHT, EIGHT + 3600, run=540)],
    ),
    "cancel": ({"train": "1"}, "Train 1 is cancelled.", ONE, stations, {"2": "DCBA"}),
    "late_start": ({"train": "1", "station": "B"}, "Train 1 starts at B.", ONE, stations, {"1": "BCD", "2": "DCBA"}),
    "short_turn": (
        {"train": "1", "station": "C", "into": "2", "seconds": 60},
        "Train 1 ends at C, and forms 2 there.",
        Scope(trains=("1", "2"), ties_trains=True),
        lambda situation: (stations(situation), situation.links),
        ({"1": "ABC", "2": "CBA"}, [Link("turnaround", ("1", 4), ("2", 1), 60)]),
    ),
    "skip_stop": (
        {"train": "1", "station": "C"},
        "Train 1 does not stop at C.",
        ONE,
        lambda situation: situation.journeys["1"].skipped,
        {2},
    ),
    "broken_handover": (
        {"train": "1", "station": "A", "kind": "departure", "line": "north", "known_as": "71"},
        "Line north does not bring train 1 to A.",
        ONE,
        lambda situation: (list(situation.journeys), [each.inward for each in situation.stockless]),
        (["2"], ["71 on line north"]),
    ),
    "extra_stop": (
        {"train": "1", "station": "B", "seconds": 45},
        "Train 1 also stops at B.",
        ONE,
        lambda situation: (situation.journeys["1"].added, situation.journeys["1"].least[2]),
        ({1}, 45),
    ),
    "cut": (
        {"train": "1", "station": "B", "to": "C"},
        "Train 1 does not run between B and C.",
        ONE,
        stations,
        {"1": "AB", "1-C": "CD", "2": "DCBA"},
    ),
    "extra_train": (
        {"train": train("9", "BA", "09:00")},
        "An extra train, 9, runs from B.",
        Scope(trains=("9",)),
        stations,
        {"1": "ABCD", "2": "DCBA", "9": "BA"},
    ),
    "time_lock": (
        {"train": "1", "station": "B", "kind": "arrival", "at": "08:06:30"},
        "Train 1 is locked to reach B at 08:06:30.",
        ONE,
        lambda situation: situation.locks,
        [Lock("time lock", "x", ("1", 2), at=EIGHT + 390)],
    ),
    "track_lock": (
        {"train": "1", "station": "B", "track": "2"},
        "Train 1 is locked to track 2 at B.",
        ONE,
        lambda situation: situation.locks,
        [Lock("track lock", "x", ("1", 2), track="2")],
    ),
    "order_lock": (
        {"train": "1", "section": "C-D", "ahead_of": "2"},
        "Train 1 is locked ahead of 2 between C and D.",
        Scope(trains=("1", "2")),
        lambda situation: situation.locks,
        [Lock("order lock", "x", ("2", 1), after=("1", 5))],
    ),
    "accept": (
        {"order": "o1", "terms": {"trains": ["1"], "text": "Put 1 on track 2", "locks": [ON_TRACK]}},
        "Accepted: Put 1 on track 2.",
        ONE,
        lambda situation: situation.locks,
        [Lock("track lock", "x", ("1", 2), track="2")],
    ),
    "decline": (
        {"order": "o1", "terms": {"trains": ["1"], "text": "Put 1 on track 2", "not_on": ON_TRACK}},
        "Declined: Put 1 on track 2.",
        ONE,
        lambda situation: situation.locks,
        [Lock("track lock", "x", ("1", 2), track="2", avoids=True)],
    ),
    "revoke": (
        {"event": "first"},
        "Event first no longer holds.",
        Scope(event="first"),
        lambda situation: list(situation.revoked),
        ["first"],
    ),
    "tick": ({}, "Time passes.", Scope(), lambda situation: situation.as_of, KNOWN),
}


@pytest.mark.parametrize("kind", KINDS)
def test_what_it_changes_its_words_and_its_scope(kind):
    fields, words, scope, part, expected = KINDS[kind]
    ledger = ledger_of({"id": "first", "time": "07:00", "type": "tick"})
    accepted = ledger.accept(parse_event({"id": "x", "time": "07:50", "type": kind, **fields}))
    assert part(ledger.situation(None)) == expected
    assert accepted.describe(Wording(ledger.map)) == words
    assert accepted.scope() == scope
    assert type(accepted).model_validate_json(event_json(accepted)) == accepted


def test_each_file_is_a_known_kind_of_its_name():
    files = {module.name for module in pkgutil.iter_modules(events.__path__) if not module.ispkg}
    assert files == set(event_kinds())


def test_times_and_trains_are_found_by_the_types_of_their_fields():
    turn = parse_event(event("08:00", "short_turn", train="1", station="B", into="2"))
    closure = parse_event(event("08:00", "closure", section="A-B", until="09:00", from_="08:30"))
    assert (turn.named_trains(), turn.times()) == ({"train": "1", "into": "2"}, {"time": "08:00"})
    assert list(closure.times().items()) == [("time", "08:00"), ("from_", "08:30"), ("until", "09:00")]
    assert closure.with_iso_times(running_map().day).until == "2026-03-02T09:00:00+01:00"


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("closure", {"section": "A-B", "until": "08:00"}, "until: 08:00 is not after time 08:00"),
        ("closure", {"section": "A-B", "from": "09:00", "until": "09:00"}, "is not after from 09:00"),
        ("closure", {"section": "A-B", "until": "744:00:01"}, "until: 744:00:01 is over a month"),
        ("closure", {"section": "A-C"}, "unknown section 'A-C'"),
        ("speed_restriction", {"section": "A-C", "run": 1}, "unknown section 'A-C'"),
        ("speed_restriction", {"section": "A-B", "run": 1, "until": "07:00"}, "is not after time"),
        ("track_closure", {"station": "B", "track": "3"}, "B has no track '3', only 1, 2"),
        ("track_closure", {"station": "E", "track": "1"}, "unknown station 'E'"),
        ("stall", {"train": "1", "section": "A-B", "until": "08:00"}, "is not after time"),
        ("stall", {"train": "1", "section": "A-C"}, "unknown section 'A-C'"),
        ("position", {"train": "1", "station": "A", "kind": "arrival", "at": "08:00:01"}, "is after time 08:00"),
        ("position", {"train": "1", "station": "A", "kind": "arrival", "track": "3"}, "A has no track '3'"),
        ("delay", {"train": "1", "station": "A", "seconds": 1, "visit": 2}, "passes A 1 time"),
        ("delay", {"train": "1", "station": "E", "seconds": 1}, "unknown station 'E'"),
        ("delay", {"train": "3", "station": "A", "seconds": 1}, "unknown train '3'"),
        ("cancel", {"train": "3"}, "unknown train '3'"),
        ("late_start", {"train": "1", "station": "D"}, "ends at D; cancel it"),
        ("skip_stop", {"train": "1", "station": "A"}, "starts or ends at A"),
        ("skip_stop", {"train": "1", "station": "D"}, "starts or ends at D"),
        ("broken_handover", {"train": "1", "station": "D", "kind": "departure", "line": "n"}, "does not leave from D"),
        ("broken_handover", {"train": "1", "station": "C", "kind": "arrival", "line": "n"}, "does not end at C"),
        ("cut", {"train": "1", "station": "A", "to": "C"}, "starts at A; send late_start"),
        ("cut", {"train": "1", "station": "C", "to": "B"}, "does not leave from B after C"),
        ("cut", {"train": "1", "station": "C", "to": "D"}, "does not leave from D after C"),
        ("short_turn", {"train": "1", "station": "A"}, "starts at A; cancel it"),
        ("short_turn", {"train": "1", "station": "B", "into": "1"}, "cannot turn into itself"),
        ("short_turn", {"train": "1", "station": "B", "into": "3"}, "unknown train '3'"),
        ("extra_train", {"train": train("1", "AB", "09:00")}, "already been a train '1'"),
        ("extra_train", {"train": train("9", "AC", "09:00")}, "no section joins A and C"),
        ("extra_train", {"train": train("9", "AB", "09:00", service_date="2026-03-01")}, "not within a month"),
        ("extra_train", {"train": train("9", "AB", "09:00", service_date="2026-04-03")}, "not within a month"),
        ("accept", {"order": "o1"}, "only the daemon that gave order 'o1' knows it"),
        ("accept", {"order": "o1", "terms": {"trains": ["3"]}}, "unknown train '3'"),
        ("accept", {"order": "o1", "terms": {"locks": [ON_TRACK | {"track": "3"}]}}, "B has no track '3'"),
        ("revoke", {"event": "e0"}, "nothing to revoke"),
    ],
)
def test_an_event_that_makes_no_sense_is_refused_and_changes_nothing(kind, fields, cause):
    ledger = ledger_of()
    with pytest.raises(InputError, match=cause):
        ledger.accept(parse_event({"id": "x", "time": "08:00", "type": kind, **fields}))
    assert (len(ledger), ledger.latest, "x" in ledger) == (0, None, False)


def test_a_train_cannot_be_turned_behind_its_last_report():
    turn = event("08:10", "short_turn", train="1", station="B")
    gone = event("08:06", "position", train="1", station="B", kind="departure")
    assert stations(situation_of(gone, turn))["1"] == "AB"
    with pytest.raises(InputError, match="has been reported at C, beyond B"):
        ledger_of(reached("1", "C", 600), turn)


@pytest.mark.parametrize(
    ("happening", "visit"),
    [
        # It is at B at 08:05 and at 08:15. A report means the nearer visit, and anything else the next.
        (event("08:09", "position", train="1", station="B", kind="arrival"), 1),
        (event("08:20", "position", train="1", station="B", kind="arrival", at="08:11"), 2),
        (event("07:00", "time_lock", train="1", station="B", kind="arrival", at="08:11"), 2),
        (event("08:05:00", "delay", train="1", station="B", seconds=60), 1),
        (event("08:05:01", "delay", train="1", station="B", seconds=60), 2),
        (event("09:00", "delay", train="1", station="B", seconds=60), 2),
        (event("07:00", "short_turn", train="1", station="A"), 2),
    ],
)
def test_the_visit_that_is_meant_is_written_into_the_event(happening, visit):
    ledger = ledger_of(source=running_map([train("1", "ABCBA", "08:00")]))
    assert ledger.accept(parse_event(happening)).visit == visit
