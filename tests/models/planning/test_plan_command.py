import orjson
import pytest
from typer.testing import CliRunner

import meetpass
from meetpass.cli import app
from simulator.disturbances import random_incidents
from tests.models.planning.results import example
from tests.support.paths import EXAMPLES
from tests.support.tiny import Desk

ARGUMENTS = {
    "periodic": ["periodic.yaml"],
    "insert": ["coast", "insert.yaml"],
    "capacity": ["coast", "capacity.yaml", "--time-limit", "1.5"],
    "profit": ["profit.yaml"],
    "freight": ["freight.yaml"],
    "jobshop": ["jobshop.csv"],
    "cyclic": ["cyclic.yaml"],
}


def plan(kind, *arguments):
    paths = [str(EXAMPLES / word) if (EXAMPLES / word).is_file() else word for word in map(str, arguments)]
    return CliRunner().invoke(app, ["plan", kind, *paths, "--output", "out.json", "--map", "map.json"])


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_each_example_gives_a_map_that_runs_on_time_and_can_be_disturbed(kind, tmp_path):
    ran = plan(kind, *ARGUMENTS[kind])
    assert ran.exit_code == 0, ran.output
    written, planned = orjson.loads((tmp_path / "out.json").read_bytes()), meetpass.load_map("map.json")
    assert (written["status"] == "optimal") == (written["objective"] == written["bound"])
    assert meetpass.load_result("out.json").map.document() == planned.document()
    desk = Desk(planned, seconds=0.1)
    assert desk.plan.cost == 0
    incidents = [event.model_dump(mode="json", exclude_none=True) for event in random_incidents(planned, 3, 1)]
    for incident in incidents:
        desk.tell(incident)
    assert meetpass.check(planned, desk.plan, incidents).valid


def test_an_infeasible_request_exits_with_1_and_writes_no_map(tmp_path):
    (tmp_path / "tight.json").write_bytes(orjson.dumps(example("profit") | {"window": "1 min"}))
    ran = plan("profit", tmp_path / "tight.json")
    assert ran.exit_code == 1 and "these cannot all be met" in ran.output
    assert meetpass.load_result("out.json").clash and not (tmp_path / "map.json").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"frequency": 90}, "90 needs a unit"),
        ({"frequency": ["60 min", "90 min"]}, "say what the list means"),
        ({"max_slack": 0.2}, "neither a share"),
        ({"version": 2}, "requests of version 1"),
        ({"objectve": "priority"}, "objectve"),
        ({"types": {}}, "type"),
    ],
)
def test_a_bad_request_names_its_cause(change, cause):
    with pytest.raises(meetpass.InputError, match=cause):
        meetpass.plan_periodic(example("periodic") | change)


def test_without_time_nothing_is_called_optimal_or_infeasible():
    for kind in ("periodic", "profit", "freight", "cyclic"):
        result = getattr(meetpass, f"plan_{kind}")(example(kind), time_limit=0)
        assert result.status == "unknown" or result.objective != result.bound, kind
