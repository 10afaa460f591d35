"""Service alerts. Trains 1 and 3 leave A at 08:00 and 09:00, and trains 2 and 4 leave D then. All stop everywhere."""

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from models.errors import InputError
from models.exporting.alerts import Alerts
from models.feeds.readers import gtfs_rt
from tests.support.stepped import stepped_line
from tests.support.tiny import Desk, event, train
from tests.support.track_and_stock import DOUBLE, railway, stopper
from tests.support.updates import when

ALERT = realtime.Alert


def line(*more, **fields):
    starts = {"1": ("ABCD", "08:00"), "2": ("DCBA", "08:00"), "3": ("ABCD", "09:00"), "4": ("DCBA", "09:00")}
    trains = [stopper(name, *start) for name, start in starts.items()]
    return railway([*trains, *more], section=DOUBLE, **fields)


def closure(section="B-C", **fields):
    return event("07:50", "closure", section=section, **{"until": "08:45"} | fields)


def turns():
    return [
        event("07:50", "short_turn", train="1", station="B"),
        event("07:50", "short_turn", train="2", station="C"),
        event("07:50", "short_turn", train="1", station="B", into="2"),
        event("07:50", "short_turn", train="2", station="C", into="1"),
    ]


def alerts(*events, source=None):
    """By "blockage", or by train."""
    desk = Desk(source or line(), seconds=0)
    desk.tell(*events)
    message = realtime.FeedMessage()
    message.MergeFromString(Alerts().entities(desk.dispatcher.published.situation, desk.revision.runs))
    names = [entity.id.removeprefix("alert: ").removeprefix("train ").split()[0] for entity in message.entity]
    assert len(set(names)) == len(names)
    return {name: entity.alert for name, entity in zip(names, message.entity, strict=True)}


def words(alert):
    return f"{alert.header_text.translation[0].text}: {alert.description_text.translation[0].text}"


def informed(alert):
    assert all(len(each.ListFields()) == 1 for each in alert.informed_entity)
    return [each.route_id or each.stop_id or each.trip.trip_id for each in alert.informed_entity]


def test_until_somebody_decides_the_trains_wait():
    (alert,) = alerts(closure()).values()
    assert words(alert) == (
        "No trains between B and C: The line is blocked between B and C until about 08:45. "
        "Trains wait until it is clear. Expect long delays."
    )
    assert [(period.start, period.end) for period in alert.active_period] == [(when("07:50"), when("08:45"))]
    assert (alert.cause, alert.effect) == (ALERT.UNKNOWN_CAUSE, ALERT.SIGNIFICANT_DELAYS)
    assert informed(alert) == ["trains", "B", "C", "1", "2"]


def test_turns_are_told_for_the_line_and_for_each_train():
    found = alerts(closure(), *turns())
    assert list(found) == ["blockage", "1", "2"]
    assert words(found["blockage"]).endswith("until about 08:45. Trains turn at B and C.")
    assert (found["blockage"].effect, found["1"].effect) == (ALERT.REDUCED_SERVICE, ALERT.MODIFIED_SERVICE)
    assert words(found["1"]) == (
        "The 08:00 from A to D ends at B: It does not run between B and C. Another train leaves C for D at about 08:10."
    )


def test_the_stretch_without_trains_reaches_to_where_they_turn_unless_a_shuttle_serves_it():
    ends = event("07:50", "short_turn", train="1", station="B", into="2")
    found = alerts(closure("C-D"), ends)
    assert words(found["blockage"]) == (
        "No trains between B and D: The line is blocked between C and D until about 08:45. Trains turn at B."
    )
    assert informed(found["blockage"]) == ["trains", "B", "C", "D", "1", "2"]
    assert words(found["2"]) == "The 08:00 from D to A starts at B: It does not run between D and B."
    shuttle = event("07:50", "extra_train", train=stopper("X", "BC", "08:15"))
    told = words(alerts(closure("C-D"), ends, shuttle)["blockage"])
    assert told.startswith("No trains between C and D") and told.endswith("Extra trains run between B and C.")


def test_one_train_that_moves_up_to_wait_does_not_serve_a_stretch():
    ends = event("07:50", "short_turn", train="1", station="B", into="2")
    found = alerts(closure("C-D"), ends, source=line(stopper("5", "ABCD", "08:15")))
    assert words(found["blockage"]).startswith("No trains between B and D")


def test_a_stall_with_no_known_end_has_none():
    events = event("08:07", "stall", train="1", section="B-C"), event("08:07", "tick")
    alert = alerts(*events)["blockage"]
    assert words(alert) == (
        "Delays between B and C: A track is out of use between B and C until further notice. Expect delays."
    )
    assert (alert.cause, alert.active_period[0].HasField("end")) == (ALERT.TECHNICAL_PROBLEM, False)
    assert informed(alert)[3:] == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("span", "now", "header"),
    [
        ({"from": "08:00", "until": "08:14"}, "07:50", None),
        ({"from": "08:00", "until": "08:15"}, "07:50", "No trains between B and C from 08:00"),
        ({}, "08:44", "No trains between B and C"),
        ({}, "08:45", None),
        ({"from": "22:00", "until": "23:00"}, "07:50", None),
    ],
)
def test_a_blockage_is_told_to_its_end_if_it_is_long_and_touches_a_train(span, now, header):
    alert = alerts(closure(**span), event(now, "tick")).get("blockage")
    assert (alert and alert.header_text.translation[0].text) == header


def test_a_cancelled_train_has_no_service_and_a_revoked_cancellation_no_alert():
    cancel = event("07:50", "cancel", train="3")
    (alert,) = alerts(cancel).values()
    assert (alert.effect, informed(alert)) == (ALERT.NO_SERVICE, ["3"])
    assert words(alert).startswith("The 09:00 from A to D is cancelled")
    assert alerts(cancel, event("07:51", "revoke", event=cancel["id"])) == {}
    assert alerts(cancel, event("09:26", "tick")) == {}


def test_nothing_is_said_of_freight_or_of_a_train_that_only_lacks_stock():
    source = line(train("F", "ABCD", "08:30"), turnarounds=[{"from": "1", "to": "4"}])
    cancelled = (event("07:50", "cancel", train=name) for name in "1F")
    assert list(alerts(*cancelled, source=source)) == ["1"]


def test_an_extra_stop_is_told():
    express = stopper("5", "ABCD", "10:00")
    express["calls"][2]["stop"] = False
    alert = alerts(event("07:50", "extra_stop", train="5", station="C"), source=line(express))["5"]
    assert words(alert).startswith("The 10:00 from A to D also stops at C")


async def test_the_daemon_joins_alerts_to_its_trip_updates_without_notes_and_can_read_them():
    async with stepped_line(line()) as daemon:
        await daemon.tell(*(each | {"note": "private"} for each in (closure(), *turns())))
        payload = daemon.realtime.feed(daemon.publisher.latest)
    message = realtime.FeedMessage.FromString(payload)
    assert message.IsInitialized() and b"private" not in payload
    assert [entity.HasField("alert") for entity in message.entity] == [False] * 6 + [True] * 3
    with pytest.raises(InputError, match="own output"):
        gtfs_rt.read(payload, None)
    message.DiscardUnknownFields()
    snapshot = gtfs_rt.read(message.SerializeToString(), None)
    assert (len(snapshot.journeys), snapshot.faults) == (6, [])
