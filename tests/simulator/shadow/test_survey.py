"""Where reports disagree with the map."""

import pytest

from models.railway.events import parse_event
from simulator.shadow.record import Record
from simulator.shadow.sources import load_days
from simulator.shadow.survey import Survey
from tests.support.recorded_days import lone_train, ran, write_day
from tests.support.tiny import event, position, running_map, train


def survey_of(*folders):
    survey = Survey()
    for day in load_days(folders)[0]:
        survey.add(Record(*day))
    return survey


@pytest.mark.parametrize(
    ("routes", "first", "second", "found"),
    [
        (["CD", "DC"], ["08:00", "08:05"], ["08:01", "08:06"], [("crossing in section", ["C", "D"], 0.6)]),
        (["CD", "DC"], ["08:00", "08:05"], ["08:04", "08:09"], []),
        (["CD", "CD"], ["08:00", "08:05"], ["08:01", "08:06"], [("following", ["C", "D"], None)]),
        (
            ["ABC", "CBA"],
            ["08:00", "08:05", "08:06", "08:11"],
            ["08:00", "08:05", "08:06", "08:11"],
            [("crossing at halt", ["B"], None)],
        ),
        (
            ["ABC", "ABC"],
            ["08:00", "08:05", "08:20", "08:25"],
            ["08:06", "08:11", "08:26", "08:31"],
            [("too many trains", ["B"], None)],
        ),
    ],
)
def test_trains_together_where_the_map_has_no_room_are_found(routes, first, second, found):
    trains = [train("1", routes[0], "08:00"), train("2", routes[1], "08:00")]
    folder = write_day(2, ran("1", routes[0], *first) + ran("2", routes[1], *second), trains, tracks={"B": 1})
    assert [(each.kind, each.stations, each.along) for each in survey_of(folder).encounters()] == found


def test_running_times_that_differ_from_the_map_are_found():
    timings = survey_of(*(lone_train(day, 420) for day in (2, 3, 4, 5))).timings()
    assert [(each.station, each.to, each.on_map, each.real, each.count) for each in timings] == [
        (origin, destination, 300, 420, 4) for origin, destination in ("AB", "BC", "CD")
    ]


def test_trains_that_are_reported_on_one_track_of_two_take_turns_on_it():
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:06")], section={"tracks": 2})

    def turns(*incidents, **track):
        reports = [position("08:00", "1", "departure", "A", **track), position("08:06", "2", "departure", "B")]
        record = Record(source, map(parse_event, [*incidents, *reports]))
        return [(turn.first.train, turn.second.train) for turn in record.turns]

    assert (turns(), turns(section_track="2")) == ([], [("1", "2")])
    assert turns(event("07:00", "closure", section="A-B", track="1", until="09:00"), section_track="2") == []
