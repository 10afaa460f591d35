"""Timetables written by hand, for testing the checkers without any solver. Times are seconds after 06:00."""

import sys
from itertools import pairwise
from pathlib import Path

from models.planning.result import PlanningResult
from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from tests.support.paths import ROOT

SIX = 6 * 3600
PLANNING = str(ROOT / "models" / "planning")


def train(name, route, leaves, runs, dwells=None, waits=None, slower=None, track="1", stops="", **fields):
    """It is mapped with the runs and dwells. It takes longer by `waits` at a station, and `slower` on the way there."""
    dwells, waits, slower = dwells or {}, waits or {}, slower or {}
    time = SIX + leaves - dwells.get(route[0], 0) - waits.get(route[0], 0)
    calls = []
    for station, run in zip(route, [None, *runs], strict=True):
        time += (run or 0) + slower.get(station, 0)
        call = {"station": station, "run": run, "dwell": dwells.get(station, 0), "arrival": clock_text(time)}
        time += call["dwell"] + waits.get(station, 0)
        calls.append(call | {"departure": clock_text(time), "track": track, "stop": station in stops})
    return {"id": name, "calls": calls, **fields}


def line(trains, names="ABC", station=None, section=None, **fields):
    """Single track with two tracks at each station, unless `station` or `section` say otherwise for all of them."""
    return RunningMap.model_validate(
        {
            "line": "planned",
            "service_date": "2026-03-02",
            "timezone": "UTC",
            "stations": [{"id": name, "tracks": 2} | (station or {}) for name in names],
            "sections": [{"id": f"{a}-{b}", "from": a, "to": b} | (section or {}) for a, b in pairwise(names)],
            "trains": trains,
        }
        | fields
    )


def result(kind, running_map, objective, plan=None, **details):
    return PlanningResult(
        kind=kind, unit="", method="by hand", map=running_map, plan=plan, objective=objective, details=details
    )


def unaided(faults, request=None):
    """Runs a checker's generator, and fails if it calls, or takes a cached value from, the solver's side."""
    if request is not None:
        for cached in vars(request).keys() - type(request).model_fields.keys():
            del vars(request)[cached]
    called = set()
    sys.setprofile(lambda frame, *_: called.add((frame.f_code.co_filename, frame.f_code.co_name)))
    try:
        found = list(faults)
    finally:
        sys.setprofile(None)
    # Putting a field into words decides nothing.
    files = {Path(file) for file, function in called if function != "__str__"}
    planning = [file for file in files if str(file).startswith(PLANNING)]
    assert planning, "the checker did not run"
    assert [file for file in planning if file.name != "checker.py" and file.parent.name != "checking"] == []
    return found


def expect(faults, text):
    """No fault at all for None, and otherwise one with this text."""
    if text is None:
        assert faults == []
    else:
        assert any(text in fault for fault in faults), faults
