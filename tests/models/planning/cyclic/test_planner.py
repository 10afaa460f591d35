import pytest

import meetpass
from models.planning.checking.timetable import journey_time
from models.planning.cyclic.checker import cycle_faults, faults
from models.planning.cyclic.request import CyclicRequest
from models.railway.map.trains import Train
from tests.models.planning.results import example, mentions, minutes, moved, without


def request(slow=None, fast=None, **fields):
    """In a cycle of 20 minutes, the slow train takes 16 more than the fast one, so it must be overtaken at B."""
    ends = {"from": "A", "to": "C"}
    return {
        "cycle": "20 min",
        "headway": "3 min",
        "double": True,
        "max_slack": "30 min",
        "stations": [{"id": name} for name in "ABC"],
        "services": [
            {"id": "slow", **ends, "runs": ["12 min"] * 2, "stops": {"B": "2 min"}} | (slow or {}),
            {"id": "fast", **ends, "runs": ["5 min"] * 2, "priority": 2} | (fast or {}),
        ],
        "day": {"hours": ["06:00", "08:00"]},
        **fields,
    }


def test_the_train_of_lower_priority_gives_way():
    result = meetpass.plan_cyclic(request())
    assert (result.status, result.objective, result.details["trains"]) == ("optimal", 38, 12)


def test_a_train_of_higher_priority_is_never_overtaken():
    tight = {"cycle": "15 min", "max_wait": "20 min"}
    assert meetpass.plan_cyclic(request(**tight)).objective == 40
    # The fast train must then stand at B until it is no faster than the cycle allows.
    assert meetpass.plan_cyclic(request(slow={"priority": 3}, **tight)).objective == 43


def test_a_connection_is_kept_across_the_end_of_the_cycle():
    connection = {"from": "slow", "to": "fast", "station": "B", "min": "5 min", "max": "6 min"}
    result = meetpass.plan_cyclic(request(slow={"offset": ["15 min", "15 min"]}, connections=[connection]))
    assert minutes(result, "fast-2")[3] - minutes(result, "slow-1")[2] in (5, 6)
    assert (result.map.connections[0].from_, result.map.connections[0].to) == ("slow-1", "fast-2")


def test_a_fixed_order_that_cannot_be_kept_is_named():
    wanted = request(slow={"offset": ["10 min", "15 min"]}, fast={"offset": ["0", "5 min"]})
    assert meetpass.plan_cyclic(wanted).status == "optimal"
    assert "trains leave in the order listed" in meetpass.plan_cyclic(wanted, order="fixed").clash


@pytest.fixture(scope="module")
def guangzhou():
    return meetpass.plan_cyclic(example("cyclic"), order="fixed", time_limit=60)


def test_guangzhou_zhuhai(guangzhou):
    assert (guangzhou.status, guangzhou.objective, len(guangzhou.map.trains)) == ("optimal", 769, 90)
    assert guangzhou.details["service_frequency"]["GZN"] == 90 and min(guangzhou.details["service_frequency"].values())
    assert max(train.calls[-1].arrival for train in guangzhou.map.trains) <= 24 * 3600
    assert meetpass.plan_cyclic(example("cyclic"), order="free", time_limit=60).objective <= guangzhou.objective


# Table 3 of Xu et al.: the minutes from 06:00 to each departure, and the stops of more than two minutes.
PRINTED = {
    "C701": (30, {}), "C703": (35, {"ZS": 3}), "C705": (40, {}), "C707": (45, {"XL": 3}), "C709": (50, {}),
    "C711": (75, {}), "C713": (80, {"ZSB": 3}), "C715": (88, {"XL": 3, "ZSB": 3}), "C717": (107, {"RG": 7, "XL": 3}),
    "C601": (55, {"XL": 3}), "C603": (94, {}), "C605": (120, {"XL": 7}),
}  # fmt: skip


def test_the_papers_own_cycle_takes_786_minutes_and_keeps_our_rules():
    wanted, cycle = CyclicRequest.model_validate(example("cyclic") | {"order": "fixed"}), {}
    for name, (leaves, stops) in PRINTED.items():
        # A minute earlier, or the last train would leave in the next cycle.
        time, calls = 60 * (359 + leaves), []
        for call in wanted.patterns[name].calls:
            arrival = time + (call.run or 0)
            time = arrival + max(call.dwell, 60 * stops.get(call.station, 0))
            times = {"arrival": arrival, "departure": time, "track": "1" if call.dwell else "2"}
            calls.append(call.model_copy(update=times))
        cycle[name] = Train(id=name, weight=wanted.patterns[name].weight, calls=calls)
    assert sum(map(journey_time, cycle.values())) == 786 * 60
    found = cycle_faults(wanted, cycle, wanted.network)
    assert [fault for fault in found if not fault.startswith("station track")] == []


def test_the_checker_finds_what_is_spoilt(guangzhou):
    wanted = CyclicRequest.model_validate(example("cyclic"))
    assert mentions(faults(wanted, moved(guangzhou, "C701-2", 60)), "is not the cycle's train")
    assert mentions(faults(wanted, without(guangzhou, "C701-3")), "C701-3 is missing")
    assert mentions(faults(wanted, without(guangzhou, "C703-1")), "does not have the trains of its band")
    overtaking = meetpass.plan_cyclic(request(cycle="15 min"))
    reversed_priorities = CyclicRequest.model_validate(request(slow={"priority": 3}, cycle="15 min"))
    assert mentions(faults(reversed_priorities, overtaking), "is overtaken by fast")
