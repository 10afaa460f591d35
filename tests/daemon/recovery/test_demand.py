"""Demand tables are read at the start, for each line."""

from pathlib import Path

import pytest

from daemon.recovery.demand import load_demands
from daemon.service import Daemon
from daemon.settings import Settings
from models.errors import InputError
from tests.support.tiny import running_map
from tests.support.track_and_stock import stopper


def two_lines():
    first = running_map([stopper("1", "ABC", "08:00")])
    return [first, first.model_copy(update={"line": "other"})]


def test_each_line_has_its_own_table_or_none():
    Path("tiny.csv").write_text("from,to,passengers\nA,C,40\n")
    demands = load_demands(Settings(recovery={"demand": {"tiny": "tiny.csv"}}).recovery, two_lines())
    assert {line: [flow[:3] for flow in flows] for line, flows in demands.items()} == {"tiny": [("A", "C", 40)]}


@pytest.mark.parametrize(
    ("demand", "row", "message"),
    [
        ("tiny.csv", "A,C,40", "one table cannot serve several lines"),
        ({"tiny": "missing.csv"}, "A,C,40", r"missing\.csv"),
        ({"tiny": "tiny.csv"}, "A,Z,40", r"tiny\.csv.*unknown station 'Z'"),
        ({"tiny": "tiny.csv"}, "A,D,40", r"tiny\.csv.*row 2"),
    ],
)
async def test_a_bad_table_stops_the_start_before_any_state_is_written(demand, row, message):
    Path("tiny.csv").write_text(f"from,to,passengers\n{row}\n")
    settings = Settings(recovery={"demand": demand}, http="off", embedded_port=0)
    with pytest.raises(InputError, match=message):
        await Daemon([(each, None) for each in two_lines()], settings).run()
    assert not settings.state.exists()
