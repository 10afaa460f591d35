"""Trains that do not get from one line to the next. The station D of "tiny" is A of "next"."""

import orjson
import pytest

from daemon.feeds.handover import Handovers
from daemon.loop.publisher import Published
from daemon.mqtt.outbox import Outbox
from daemon.settings import HandoverSettings
from models.recovery.applying import in_force
from tests.support.blocked_line import blockage, blocked_line, offer_for
from tests.support.calendars import DAILY, Office
from tests.support.order_books import answer, desk_on, standing
from tests.support.stepped import stepped_line
from tests.support.tiny import delay, departure, event, notices, train
from tests.support.track_and_stock import DOUBLE, ids, railway

BOTH_WAYS = [
    {"line": "tiny", "to": "next", "station": "D", "to_station": "A", "seconds": 60},
    {"line": "next", "to": "tiny", "station": "A", "to_station": "D"},
]
OURS = [train("1", "ABCD", "08:00"), train("2", "DCBA", "09:10")]
THEIRS = [train("1", "ABCD", "08:20"), train("2", "DCBA", "08:50")]


class Side:
    """A line's desk and its handovers, with no broker and no disk."""

    def __init__(self, desk, rules):
        self.desk = desk
        self.outbox = Outbox()
        rules = [HandoverSettings(**rule) for rule in rules]
        self.handovers = Handovers(rules, desk.dispatcher.source, self, self.outbox, None)

    async def store_notes(self, notes):
        pass

    async def tell(self, *events):
        """Returns what it sends for them."""
        self.desk.tell(*events)
        await self.handovers.hand_over(Published(self.desk.dispatcher.published.situation, self.desk.revision, 0, b""))
        sent = [orjson.loads(message.payload) for message in self.outbox.waiting.values() if message.payload]
        self.outbox.waiting.clear()
        return sent


def lines(ours=OURS, theirs=THEIRS, rules=BOTH_WAYS, turns_here=(), turns_there=()):
    def side(name, trains, turns):
        turnarounds = [{"from": inward, "to": outward} for inward, outward in turns]
        return Side(desk_on(railway(trains, line=name, section=DOUBLE, turnarounds=turnarounds)), rules)

    return side("tiny", ours, turns_here), side("next", theirs, turns_there)


async def talk(speaker, listener, *events):
    """Tells the first, and lets the two answer each other until they are silent. Returns all that was sent."""
    said = []
    while events := await speaker.tell(*events):
        said += map(in_words, events)
        speaker, listener = listener, speaker
        assert len(said) < 10
    return said


def in_words(sent):
    if sent["type"] == "forecast":
        return f"{sent['train']} at {sent.get('at', '')[11:16] or 'no time'}"
    return f"{sent['train']} {sent['kind']}: {'mended' if sent.get('mended') else sent['note']}"


def undo(earlier):
    return event("07:45", "revoke", event=earlier["id"])


async def test_a_cancelled_train_has_no_stock_on_the_next_line_until_it_is_back():
    here, there = lines()
    cancel = event("07:40", "cancel", train="1", note="private")
    assert await talk(here, there, cancel) == ["1 departure: It is cancelled."]
    assert ids(there.desk.plan) == ["2"]
    assert [notice.text for notice in there.desk.plan.notices] == [
        "1 does not run: the stock of 1 on line tiny does not come to A for it. Cancel it, or give it other stock."
    ]
    assert sorted(standing(there.desk)) == ["Cancel 1", "Form 1 from a spare unit at A"]
    assert [each.text for each in there.desk.adviser.advice.incidents] == ["Line tiny does not bring train 1 to A."]
    assert await talk(here, there, undo(cancel)) == ["1 departure: mended"]
    assert (ids(there.desk.plan), there.desk.plan.notices, standing(there.desk)) == (["1", "2"], [], [])


async def test_a_turn_is_told_anew_when_it_is_revised_and_a_second_part_mends_it():
    here, there = lines()
    for change, said in [
        (event("07:40", "short_turn", train="1", station="B"), ["1 departure: It ends at B."]),
        (event("07:41", "tick"), []),
        (event("07:42", "short_turn", train="1", station="C"), ["1 departure: It ends at C."]),
        (event("07:43", "cut", train="1", station="B", to="C"), ["1 departure: mended"]),
    ]:
        assert await talk(here, there, change) == said


async def test_a_spare_unit_does_not_wait_for_the_train_that_was_late_and_then_cancelled():
    here, there = lines()
    assert await talk(here, there, delay("07:30", "1", "A", 1200)) == ["1 at 08:36"]
    cancel = event("07:40", "cancel", train="1")
    assert await talk(here, there, cancel) == ["1 departure: It is cancelled.", "1 at no time"]
    assert await talk(there, here, answer(there.desk, "07:41", "accept", "Form 1 from a spare unit at A")) == []
    assert departure(there.desk.plan, "1", "A") == "08:20:00"
    said = await talk(here, there, undo(cancel))
    assert said == ["1 at 08:36", "1 departure: mended", "1 arrival: It is formed from other stock."]


async def test_the_want_of_a_unit_comes_back_with_its_next_train_and_goes_with_the_cause():
    here, there = lines(turns_there=["12"])
    cancel = event("07:40", "cancel", train="1")
    assert await talk(here, there, cancel) == ["1 departure: It is cancelled.", "2 departure: It has no stock."]
    assert ids(here.desk.plan) == []
    assert await talk(here, there, undo(cancel)) == ["1 departure: mended", "2 departure: mended"]
    assert ids(here.desk.plan) == ids(there.desk.plan) == ["1", "2"]


async def test_two_trains_that_form_each_other_across_the_boundary_do_not_keep_each_other_away():
    ours = [train("2", "DC", "08:00"), train("1", "CD", "08:20")]
    theirs = [train("1", "AB", "08:00"), train("2", "BA", "08:20")]
    here, there = lines(ours, theirs, turns_here=["21"], turns_there=["12"])
    cancel = event("07:40", "cancel", train="1")
    await talk(here, there, cancel)
    await talk(here, there, undo(cancel))
    assert sorted(ids(here.desk.plan)) == sorted(ids(there.desk.plan)) == ["1", "2"]


async def test_a_unit_that_is_not_taken_on_stands_until_it_is_turned():
    here, there = lines()
    said = await talk(there, here, *(event("07:40", "cancel", train=name) for name in "12"))
    assert said == ["2 departure: It is cancelled.", "1 arrival: It does not run."]
    assert notices(here.desk.plan) == [("no_stock", "stock", ["2", "2 on line next"]), ("open_end", "stock", ["1"])]
    said = await talk(here, there, event("07:41", "new_stock", train="2", from_="1"))
    assert said == ["1 departure: Its stock forms 2.", "1 arrival: mended"]
    assert (ids(here.desk.plan), here.desk.plan.notices) == (["1", "2"], [])


async def test_an_option_that_pairs_trains_at_the_common_station_counts_only_while_one_does_not_come():
    here, there = lines(theirs=[train("1", "AB", "08:20"), train("2", "BA", "08:05")])
    step = {"recovery_option": "r1", "stabled": True}
    assert await talk(here, there, event("07:30", "new_stock", train="2", from_="1", **step)) == []
    assert await talk(there, here, event("07:30", "new_stock", train="1", from_="2", **step)) == []
    cancel = event("07:40", "cancel", train="2")
    assert await talk(there, here, cancel) == [
        "2 departure: It is cancelled.",
        "1 arrival: It does not run.",
        "1 departure: Its stock forms 2.",
        "1 arrival: mended",
    ]
    assert await talk(there, here, undo(cancel)) == ["2 departure: mended", "1 departure: mended"]


async def test_the_next_line_hears_of_an_option_that_the_search_has_found_and_of_its_undoing():
    here = Side(desk_on(blocked_line()), BOTH_WAYS)
    await here.tell(blockage(section="C-D"))
    steps = next(option for option in offer_for(here.desk).message.options if option.kind == "change").events
    sent = await here.tell(*steps)
    # The trains that are due at D while its only section is closed.
    assert {each["train"] for each in sent if each.get("note") and each["kind"] == "departure"} == {"a1", "a2", "a3"}
    broken = {each["train"] for each in sent if each.get("note")}
    undone = await here.tell(*in_force(here.desk.dispatcher, here.desk.dispatcher.ledger.latest).undo)
    assert {each["train"] for each in undone if each.get("mended")} == broken


async def test_stock_that_is_seen_to_is_only_told_of():
    here, there = lines()
    await talk(there, here, event("07:40", "cancel", train="1", stock_arranged=True))
    told = [each.text for each in here.desk.adviser.advice.incidents]
    assert (told, here.desk.plan.notices) == (["Line next does not take train 1 on from D."], [])


@pytest.mark.parametrize(("rules", "said"), [(BOTH_WAYS[:1], []), (BOTH_WAYS[1:], ["1 arrival: It does not run."])])
async def test_a_line_is_told_what_does_not_go_on_only_if_there_is_a_handover_to_it(rules, said):
    here, there = lines(rules=rules)
    assert await talk(there, here, event("07:40", "cancel", train="1")) == said


async def test_trains_are_named_as_the_other_line_knows_them():
    rules = [BOTH_WAYS[0] | {"trains": {"1": "71"}}, BOTH_WAYS[1] | {"trains": {}}]
    here, there = lines(theirs=[train("71", "ABCD", "08:20")], rules=rules)
    assert await talk(there, here, event("07:30", "cancel", train="71")) == ["1 arrival: It does not run."]
    (sent,) = await here.tell(event("07:40", "cancel", train="1"))
    assert (sent["train"], sent["known_as"]) == ("71", "1")


async def test_a_train_that_is_cancelled_past_the_common_station_is_no_news():
    here, there = lines()
    assert await talk(here, there, event("08:16", "cancel", train="1")) == []
    assert await talk(there, here, event("08:22", "cancel", train="1")) == []


async def test_on_a_calendar_it_is_that_days_train_and_is_forgotten_with_it():
    here, there = (
        Side(Office(railway(trains, line=name, section=DOUBLE, **DAILY)), BOTH_WAYS)
        for name, trains in (("tiny", OURS), ("next", THEIRS))
    )
    here.desk.seconds = there.desk.seconds = 0
    await talk(here, there, event("07:40", "cancel", train="1"))
    assert [notice.trains[0] for notice in there.desk.plan.notices] == ["1@2026-03-02"]
    for time in ("10:00", "12:00"):
        assert await here.tell(event(time, "tick")) == await there.tell(event(time, "tick")) == []
    assert "1@2026-03-02" not in there.desk.dispatcher.ledger.trains
    assert here.outbox.retained("meetpass/next/events/handover/tiny/1@2026-03-02/departure") == b""


async def test_a_restart_neither_repeats_a_break_nor_forgets_to_mend_it():
    topic = "meetpass/next/events/handover/tiny/1/departure"
    cancel = event("07:40", "cancel", train="1")

    async def sent_for(line, news):
        await line.tell(news)
        await line._handovers.hand_over(line.publisher.latest)
        return line.outbox.retained(topic)

    async with stepped_line(handovers=BOTH_WAYS) as line:
        assert orjson.loads(await sent_for(line, cancel))["via"] == ["tiny/1"]
    async with stepped_line(handovers=BOTH_WAYS) as line:
        assert await sent_for(line, event("07:41", "tick")) is None
        assert orjson.loads(await sent_for(line, undo(cancel)))["mended"]


async def test_a_train_that_does_not_come_stays_out_of_the_plan_after_a_restart():
    news = event("07:40", "broken_handover", train="1", station="A", kind="departure", line="north")
    async with stepped_line() as line:
        await line.tell(news)
        await line.tell(event("08:01", "tick"))
    async with stepped_line() as line:
        assert ids(await line.tell(event("08:02", "tick"))) == ["2"]
        assert ids(await line.tell(event("08:03", "new_stock", train="1"))) == ["1", "2"]
