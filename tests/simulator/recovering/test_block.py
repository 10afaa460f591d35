"""A blockage's events, and the flags that ask for one."""

import json
from pathlib import Path

import pytest

from simulator.recovering.block import read_block
from simulator.script import Script
from tests.support.commands import command
from tests.support.tiny import event, line, running_map

BLOCK = ["--block", "B-C", "--block-from", "08:00", "--block-until", "09:00"]


@pytest.mark.parametrize(
    ("estimate", "batches"),
    [
        (None, [[("08:00:00", "09:30:00")]]),
        ("unknown", [[("08:00:00", None)], [("09:10:00", "09:30:00"), ("09:10:00", "blockage")]]),
        ("11:00", [[("08:00:00", "11:00:00")], [("09:10:00", "09:30:00"), ("09:10:00", "blockage")]]),
        ("08:30", [[("08:00:00", "08:30:00")], [("08:15:00", "09:30:00"), ("08:15:00", "blockage")]]),
    ],
)
def test_the_true_end_comes_with_the_revocation_of_the_estimate_before_either_is_reached(estimate, batches):
    script = Script.of(read_block(running_map(), "B-C", "08:00", "09:30", estimate).events)
    told = [[(own.time, own.event if own.type == "revoke" else own.until) for own in each] for each in script.batches]
    assert told == batches


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--block", "B-D", *BLOCK[2:]], "--block: unknown section 'B-D'"),
        (BLOCK[:4], "--block needs --block-from and --block-until"),
        (BLOCK[2:], "need --block SECTION"),
        ([*BLOCK[:5], "07:00"], "--block-until: 07:00 is not after --block-from"),
        ([*BLOCK[:5], "40:00"], "over a day after"),
        ([*BLOCK[:3], "20:00", "--block-until", "21:00"], "after the last train"),
        ([*BLOCK, "--block-estimate", "soon"], "--block-estimate: 'soon' is not a clock time"),
        ([*BLOCK, "--block-track", "2"], "has no track '2'"),
        ([*BLOCK, "--runs", "2"], "leave out --runs"),
        ([*BLOCK, "--events", "log.jsonl"], "has an event 'blockage' already"),
        (["--demand", "demand.csv"], "add --block or --recover"),
    ],
)
def test_a_blockage_that_cannot_be_played_is_refused_with_its_cause(monkeypatch, capsys, arguments, message):
    Path("map.json").write_text(json.dumps(line()))
    Path("log.jsonl").write_text(json.dumps(event("07:00", "cancel", train="1", id="blockage")))
    assert command(monkeypatch, "simulate", "map.json", *arguments) == 2
    assert message in capsys.readouterr().err
