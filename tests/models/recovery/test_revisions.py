"""After an option is applied: undoing it, a moved end, and an end that is not known."""

import pytest

from models.errors import InputError
from models.recovery.applying import in_force
from tests.support.blocked_days import FollowedDay, follow_a_blockage, units_from_nowhere
from tests.support.blocked_line import blockage, blocked_line
from tests.support.random_days import SEEDS
from tests.support.tiny import event, position
from tests.support.track_and_stock import ids, stations

WHOLE = ["a1", "d1", "a2", "d2", "a3", "d3", "a4", "d4"]


def turned(until="09:25", turnarounds=True):
    """The best option is applied at 07:58."""
    day = FollowedDay(blocked_line(turnarounds=turnarounds), 0.4)
    day.closure = blockage(until=until)
    day.tell(day.closure)
    day.apply(day.offer().message.options[0])
    return day


def move_the_end(day, time, until):
    changes = [event(time, "revoke", event=day.closure["id"])]
    if until:
        day.closure = blockage(time, until)
        changes.append(day.closure)
    day.tell(*changes)
    return day.offer().message


def applied(day):
    return in_force(day.desk.dispatcher, day.desk.dispatcher.ledger.latest)


@pytest.mark.parametrize("turnarounds", [False, True])
def test_once_it_is_applied_there_is_nothing_more_to_do(turnarounds):
    day = turned(turnarounds=turnarounds)
    message = day.offer().message
    assert [(option.kind, option.events) for option in message.options[:1]] == [("keep", [])]
    assert message.in_force.title == "Turn trains at B and C"


def test_it_is_undone_together_until_a_train_has_run_by_it():
    day = turned()
    day.tell(event("08:03", "tick"))
    day.undo(applied(day))
    assert (ids(day.desk.plan), applied(day)) == (WHOLE, None)
    day.apply(day.offer().message.options[0])
    day.tell(event("08:13", "tick"))
    assert applied(day).undo is None


def test_only_one_option_of_an_offer_can_be_applied():
    day = turned()
    other = day.offers[0].message.options[1]
    with pytest.raises(InputError, match="another has been applied or undone since"):
        day.apply(other)


def test_an_option_is_refused_once_a_train_has_done_what_it_takes_back():
    day = FollowedDay(blocked_line(), 0.4)
    day.tell(blockage())
    best = day.offer().message.options[0]
    day.tell(event("09:26", "tick"))
    with pytest.raises(InputError, match="out of date: train a1 has left B"):
        day.apply(best)


def test_a_later_end_adds_turns_and_keeps_those_that_were_told():
    day = turned()
    best = move_the_end(day, "08:20", "11:00").options[0]
    assert not any(step["type"] == "revoke" for step in best.events)
    day.apply(best)
    assert [stations(day.desk.plan, name) for name in ("a3", "a3-C", "a4", "a4-C")] == ["AB", "CD", "AB", "CD"]


def test_an_end_that_moves_a_little_changes_nothing():
    best = move_the_end(turned(), "08:20", "09:20").options[0]
    assert (best.kind, best.events) == ("keep", [])


def test_when_the_line_opens_early_what_has_not_happened_is_taken_back():
    day = turned()
    best = move_the_end(day, "08:25", None).options[0]
    day.apply(best)
    assert (best.title, best.out_of_place) == ("Run every train again", [])
    assert ids(day.desk.plan) == ["a1", "a1-C", "d1", "d1-B", *WHOLE[2:]]
    assert all(train.delay == 0 for train in day.desk.plan.trains[4:])


def test_a_train_that_stands_where_it_was_turned_goes_on_when_the_line_opens():
    day = turned()
    day.apply(move_the_end(day, "08:08", None).options[0])
    plan = day.desk.plan
    assert [stations(plan, name) for name in ("a1", "a1-B", "d1", "d1-C")] == ["AB", "BCD", "DC", "CBA"]


def test_what_a_person_has_decided_stands():
    day = FollowedDay(blocked_line(), 0.4)
    day.tell(blockage(), event("07:58", "short_turn", train="a1", station="C"), event("07:58", "cancel", train="d2"))
    for option in day.offer().message.options:
        journeys = day.offers[-1].outcomes[option.id].situation.journeys
        assert ("".join(journeys["a1"].stations), "d2" in journeys, "a1-C" in journeys) == ("ABC", False, False)


def test_a_unit_can_get_another_train_after_the_second_part_of_its_own_is_reported():
    day = turned()
    day.tell(position("08:11:30", "a1", "departure", "C", at="08:11"))
    day.tell(event("08:11:30", "short_turn", train="a1", station="B", into="d2"))
    assert stations(day.desk.plan, "a1") == "AB"


def test_with_no_known_end_options_are_weighed_over_a_short_and_a_long_one():
    day = FollowedDay(blocked_line(8), 1.5)
    day.tell(blockage(until=None))
    options = day.offer().message.options
    assert [case.until[11:16] for case in options[0].outlook] == ["08:11", "08:58", "11:58"]
    means = [sum(case.passenger_minutes for case in option.outlook) for option in options]
    assert means[0] == min(means) and options[-1].kind == "wait"
    assert all(option.outlook[1].passenger_minutes == option.passenger_minutes for option in options)


def test_the_longer_it_has_lasted_the_longer_it_is_taken_to_go_on():
    day = FollowedDay(blocked_line(8), 1.0)
    day.tell(blockage("07:00", None), event("07:58", "tick"))
    short, assumed, _ = day.offer().message.options[0].outlook
    # Of those that have lasted 58 minutes, one in six is over after 81.
    assert (short.until[11:16], assumed.until[11:16]) == ("08:21", "09:00")


@pytest.mark.parametrize("seed", SEEDS[: max(3, len(SEEDS) // 5)])
def test_random_days_with_a_blockage_can_be_followed(seed):
    for day, start in follow_a_blockage(seed):
        offer = day.offers[-1]
        assert offer.message.state == "none" or any(option.kind == "wait" for option in offer.message.options)
        for outcome in offer.outcomes.values():
            assert not units_from_nowhere(day.map, outcome, start)
            assert not [notice.text for notice in outcome.notices if notice.kind in ("no_stock", "contradiction")]
