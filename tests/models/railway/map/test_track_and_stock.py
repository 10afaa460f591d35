"""A map whose tracks, moves, kinds, diversions or turnarounds make no sense is refused, with the cause."""

import orjson
import pytest

import meetpass
from tests.support.tiny import line, train


def refusal(tmp_path, data):
    (tmp_path / "map.json").write_bytes(orjson.dumps(data))
    with pytest.raises(meetpass.InputError) as refused:
        meetpass.load_map(tmp_path / "map.json")
    return str(refused.value)


def with_station(trains=None, section=None, **fields):
    """These fields are those of B."""
    data = line(trains, section=section)
    data["stations"][1] |= fields
    return data


def conflict(one, seconds=60):
    return {"conflicting_moves": [{"one": one, "other": {"from": "A"}, "seconds": seconds}]}


def with_calls(*calls, route="ABC"):
    own = train("1", route, "08:00")
    for call, fields in zip(own["calls"], calls, strict=False):
        call |= fields
    return [own]


def with_a_loop(route="ABCD", kinds=None, length=None, **diversion):
    """E, whose track is short, is joined to A and to C."""
    data = line([train("1", route, "08:00", length=length, diversions=[diversion] if diversion else None)])
    data["stations"].append({"id": "E", "tracks": [{"id": "1", "length": 100}]})
    data["sections"] += [{"id": "A-E", "from": "A", "to": "E"}, {"id": "E-C", "from": "E", "to": "C"}]
    return data | {"train_kinds": kinds or {}}


def with_turnaround(inward, outward, station):
    trains = [train("1", inward, "08:00"), train("2", outward, "09:00")]
    return line(trains, turnarounds=[{"from": "1", "to": "2", "station": station}])


SIDES = [{"id": 1, "towards": ["C"]}, {"id": 2, "towards": ["A"]}]
REFUSED = {
    "tracks: Input should be less than or equal to 8": line(section={"tracks": 9}),
    "blocks: Input should be greater than or equal to 1": line(section={"blocks": 0}),
    "with 2 blocks it needs a headway": line(section={"blocks": 2}),
    "both_ways: it has no track '3', only 1, 2": line(section={"tracks": 2, "both_ways": [3]}),
    "wrong_way_extra: Input should be greater than or equal to 0": line(section={"wrong_way_extra": -1}),
    "track 1 at B: sections: unknown section from it 'C-D'": with_station(tracks=[{"id": 1, "sections": ["C-D"]}]),
    "track 1 at B: towards: unknown neighbour 'D'": with_station(tracks=[{"id": 1, "towards": ["D"]}]),
    "sections: List should have at least 1 item": with_station(tracks=[{"id": 1, "sections": []}]),
    "towards: List should have at least 1 item": with_station(tracks=[{"id": 1, "towards": []}]),
    "train 1: no track at B that fits it leads its way": with_station(tracks=[{"id": 1, "sections": ["A-B"]}]),
    "train 2: no track at B that fits it leads its way": with_station(tracks=SIDES[:1]),
    "track '2' at B does not lead its way, only 1": with_station(with_calls({}, {"track": 2}), tracks=SIDES),
    "one: a move needs either from, for an arrival, or to": with_station(**conflict({})),
    "a move needs either from": with_station(**conflict({"from": "A", "to": "C"})),
    "conflicting moves at B: unknown neighbour 'D'": with_station(**conflict({"to": "D"})),
    "conflicting moves at B: unknown track '3'": with_station(**conflict({"to": "C", "tracks": [3]})),
    "seconds: Input should be greater than or equal to 1": with_station(**conflict({"to": "C"}, seconds=0)),
    "sidings: Input should be greater than or equal to 0": with_station(sidings=-1),
    "shunting: Input should be greater than or equal to 1": with_station(shunting=0),
    "starting: Input should be greater than or equal to 0": with_station(by_kind={"goods": {"starting": -1}}),
    "longest_standing: Input should be greater than or equal to 1": line(longest_standing=0),
    "goods.early: Input should be less than or equal to 14400": line(train_kinds={"goods": {"early": 14_401}}),
    ").early: Input should be less than or equal to 14400": line([train("1", "AB", "08:00", early=14_401)]),
    "no section leads to its first call": line(with_calls({"section_track": 1})),
    "A-B has no track '2', only 1": line(with_calls({}, {"section_track": 2})),
    "track 2 of A-B is for the other direction": line(with_calls({}, {"section_track": 2}), section={"tracks": 2}),
    "changes its section_track between A and C, with no crossover": with_station(
        with_calls({}, {"section_track": 3}), {"tracks": 4}, crossover=False
    ),
    "via: List should have at least 2 items": with_a_loop(via=["A"]),
    "via names a station twice": with_a_loop(via=list("AEA")),
    "runs needs a time for each of the 2 sections, and has 1": with_a_loop(via=list("AEC"), runs=[60]),
    "via: unknown station 'F'": with_a_loop(via=list("AFC")),
    "via: no section joins A and C": with_a_loop(via=list("AC")),
    "no train runs between A and E, so the diversion needs runs": with_a_loop(via=list("AEC")),
    "where train 1 passes once, which E is not": with_a_loop(via=list("AE"), runs=[60]),
    "where train 1 passes once, which C is not": with_a_loop("ABCDC", via=list("AEC"), runs=[60, 60]),
    "train 1 comes to A before C": with_a_loop(via=list("CEA"), runs=[60, 60]),
    "C is on the route of train 1": with_a_loop(via=list("AECD"), runs=[60, 60, 60]),
    "that is the timetabled route of train 1": with_a_loop(via=list("AB")),
    "train 1 passes B twice": with_a_loop("ABCB", via=list("AEC"), runs=[60, 60]),
    "train 1: no track at E is long enough": with_a_loop(length=200, via=list("AEC"), runs=[60, 60]),
    "train_kinds.goods: via: no section joins": with_a_loop(kinds={"goods": {"diversions": [{"via": list("AC")}]}}),
    "price: Input should be greater than or equal to 0": line(
        connections=[{"from": "1", "to": "2", "station": "B", "price": -1}]
    ),
    "1 does not arrive at A": with_turnaround("AB", "AB", "A"),
    "2 does not leave from B": with_turnaround("AB", "AB", "B"),
    "both go on through B": with_turnaround("ABC", "ABC", "B"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_it_is_refused_with_the_cause(tmp_path, cause):
    assert cause in refusal(tmp_path, REFUSED[cause])


@pytest.mark.parametrize(
    ("data", "meant"),
    [
        (line(section={"bothways": True}), "both_ways"),
        (line(section={"block": 1}), "blocks"),
        (with_station(siding=1), "sidings"),
        (with_station(crossovers=False), "crossover"),
        (line(train_kinds={"goods": {"stoping": 30}}), "stopping"),
    ],
)
def test_a_misspelt_field_is_not_ignored(tmp_path, data, meant):
    assert meant in refusal(tmp_path, data)


def test_a_diversion_of_a_kind_is_for_those_of_its_trains_that_it_fits():
    data = with_a_loop(kinds={"goods": {"diversions": [{"via": list("AEC"), "runs": [60, 60]}]}})
    routes = {"fits": "ABC", "back": "CBA", "short": "AB", "long": "ABC"}
    data["trains"] = [train(name, route, "08:00", kind="goods") for name, route in routes.items()]
    data["trains"][-1]["length"] = 200
    source = meetpass.RunningMap.model_validate(data)
    assert [name for name, journey in source.journeys.items() if source.rerouter.allowed(journey)] == ["fits"]
