"""Prices, diversions and stock, as the commands print them and the Python API takes them."""

from pathlib import Path

import orjson

import meetpass
from tests.support.commands import command
from tests.support.tiny import event
from tests.support.track_and_stock import planned, railway, stopper


def day():
    """1 misses its stop at C, and is 100 s late. 3 has no stock."""
    sections = [{"id": "B-E", "from": "B", "to": "E"}, {"id": "E-D", "from": "E", "to": "D"}]
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "AB", "09:00"), stopper("3", "BA", "10:00")]
    more = {"more_stations": [{"id": "E", "tracks": 2}], "more_sections": sections}
    source = railway(trains, turnarounds=[{"from": "2", "to": "3"}], **more)
    diverted = event("07:00", "divert", train="1", via=["B", "E", "D"], runs=[300, 400])
    return source, [diverted, event("07:00", "cancel", train="2")]


def test_solve_and_check_tell_prices_routes_and_trains_that_do_not_run(monkeypatch, capsys):
    source, events = day()
    meetpass.save_map(source, "map.json")
    Path("log").write_bytes(b"\n".join(map(orjson.dumps, events)))
    assert command(monkeypatch, "solve", "map.json", "--events", "log", "-o", "plan.json") == 0
    without_stock, diverted, summary = capsys.readouterr().err.splitlines()
    assert diverted == "Train 1 is diverted: B - E - D."
    assert summary.startswith("cost 100, and prices 600 for dropped connections and missed stops (")
    assert command(monkeypatch, "check", "map.json", "plan.json", "--events", "log") == 0
    assert capsys.readouterr().out.splitlines() == [
        f"no stock: {without_stock}",
        "valid, cost 100, and prices 600 for dropped connections and missed stops",
    ]
    assert command(monkeypatch, "export", "gtfs", "map.json", "plan.json", "--events", "log", "-o", "feed.zip") == 0


def test_the_api_takes_the_events_of_track_and_stock():
    source, events = day()
    events += [
        event("07:01", "new_stock", train="3"),
        event("07:01", "stock_moved", train="2"),
        event("07:01", "section_track_lock", train="1", section="A-B", track="1"),
    ]
    plan = meetpass.solve(source, events, time_limit=1)
    assert (planned(plan, "1").via, planned(plan, "3").delay, plan.prices) == (["B", "E", "D"], 0, 600)
    assert meetpass.check(source, plan, events).valid
