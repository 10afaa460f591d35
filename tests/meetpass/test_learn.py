"""`meetpass learn`, and planning on the profile that it writes."""

import json
from pathlib import Path

import pytest

import meetpass
from tests.support.learnt_days import SLOW, TRAINS, recorded, write_day
from tests.support.samples import run
from tests.support.tiny import arrival, line, running_map


def folders(count=5):
    return [write_day(*recorded(TRAINS, day, everyone=SLOW)) for day in range(count)]


def test_learn_writes_a_profile_that_a_person_can_read_and_solve_plans_on():
    said = run("learn", *folders(), "--output", "profile.json")
    assert said.startswith("Line tiny: 5 day(s) from 2026-02-02 to 2026-02-06, and 2 train(s), with 30 runs, 20 dwells")
    head, *rows, _ = Path("profile.json").read_text().splitlines()
    assert head == '{"version": 1, "line": "tiny", "rows": ['
    row = next(json.loads(row.rstrip(",")) for row in rows if '"run"' in row)
    assert (row["station"], row["to"], row["train"], row["on_map"], row["usual"]) == ("A", "B", "a", 300, 360)
    Path("map.json").write_text(json.dumps(line(TRAINS)))
    run("solve", "map.json", "--profile", "profile.json", "--time-limit", 0.1, "--output", "plan.json")
    plan = meetpass.load_plan("plan.json")
    assert (arrival(plan, "b", "D"), plan.trains[1].calls[-1].expected_arrival[11:19]) == ("10:22:00", "10:22:00")


def test_learn_refuses_what_it_cannot_use_and_says_why():
    (folder,) = folders(1)
    Path("empty").mkdir()
    other = write_day(running_map(line="other"), [])
    for sources, reason in [
        (["empty"], "neither a state folder"),
        (["missing"], "not a folder"),
        ([other], "no position reports"),
        ([folder, other], "it is of line other"),
    ]:
        with pytest.raises(meetpass.InputError, match=reason):
            run("learn", *sources, "--output", "profile.json")
    assert not Path("profile.json").exists()
