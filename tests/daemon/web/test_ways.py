"""The diversions and the rescue's way that the forms offer."""

import pytest

from daemon.web.ways import detours, rescue_way
from models.errors import InputError
from models.railway.map.running_map import RunningMap
from tests.support.looped_line import looped_line, looped_map, stopping
from tests.support.situations import situation_of
from tests.support.tiny import event, train


def test_each_way_round_is_offered_with_what_it_costs():
    document = looped_line([stopping("1", "ABCD", "08:00")])
    document["sections"].append({"id": "A-C", "from": "A", "to": "C"})
    source = RunningMap.model_validate(document)
    assert detours(situation_of(source=source), "1") == [
        (["A", "C"], None, True, "From A directly to C; no train runs there; misses B"),
        (["B", "E", "D"], None, False, "From B via E to D; 4 min longer; misses C"),
    ]
    diverted = situation_of(event("07:00", "divert", train="1", via=["B", "E", "D"]), source=source)
    assert [detour.via for detour in detours(diverted, "1")] == [["A", "C"]]


def test_a_diversion_of_the_map_keeps_its_own_times():
    source = looped_map([train("1", "ABCD", "08:00", diversions=[{"via": ["B", "E", "D"], "runs": [240, 240]}])])
    assert detours(situation_of(source=source), "1") == [
        (["B", "E", "D"], [240, 240], False, "From B via E to D; 2 min shorter")
    ]
    with pytest.raises(InputError, match="unknown train '7'"):
        detours(situation_of(source=source), "7")


def test_a_rescue_goes_through_the_section_from_either_end_as_slowly_as_any_train():
    source = looped_map([train("1", "ABCD", "08:00"), train("2", "DC", "09:00", run=400)])
    situation = situation_of(event("08:07", "stall", train="1", section="B-C"), source=source)
    assert rescue_way(situation, "1", "A", "C") == (list("ABC"), [300, 300], 1)
    assert rescue_way(situation, "1", "D", "A") == (list("DCBA"), [400, 300, 300], 1)
    with pytest.raises(InputError, match="a station on each side"):
        rescue_way(situation, "1", "A", "B")
    with pytest.raises(InputError, match="train 2 is not stalled"):
        rescue_way(situation, "2", "A", "C")
