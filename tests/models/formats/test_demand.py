import warnings
from datetime import time
from pathlib import Path

import openpyxl
import pytest

from models.errors import InputError, InputWarning
from models.formats import demand
from models.formats.demand import load_demand
from models.formats.map_file import load_map
from models.railway.map.running_map import RunningMap
from models.recovery.demand import Flow
from tests.support.paths import EXAMPLES
from tests.support.tiny import line

HEADER = "from,to,passengers,start,until\n"


def named_line():
    data = line()
    data["stations"][0] |= {"name": "Álta", "codes": ["8001"]}
    data["stations"][1] |= {"name": "Twin"}
    data["stations"][2] |= {"name": "Twin", "codes": ["D"]}
    return RunningMap.model_validate(data)


def read(text):
    Path("d.csv").write_text(text)
    return load_demand("d.csv", named_line())


def test_a_table_gives_its_journeys_and_where_each_is_written():
    with warnings.catch_warnings(action="error"):
        flows = read(HEADER + "A,D,120,7:00,9:30\n\nD,A,2.5,,\nB,B,0\nA,D,30,9:30 am,\nA,B,1,11:00 PM,25:00")
    assert flows == (
        Flow("A", "D", 120, 25_200, 34_200, "d.csv, row 2"),
        Flow("D", "A", 2.5, None, None, "d.csv, row 4"),
        Flow("A", "D", 30, 34_200, None, "d.csv, row 6"),
        Flow("A", "B", 1, 82_800, 90_000, "d.csv, row 7"),
    )


@pytest.mark.parametrize("station", ["A", "a", "Álta", "A\u0301LTA", "8001"])
def test_a_station_goes_by_its_id_name_or_code_and_an_id_comes_first(station):
    assert read(f"Destination;Origin station;Trips (daily)\nD;{station};4")[0][:3] == ("A", "D", 4)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12,5", "1.250", "1,250"], [12.5, 1250, 1.25]),
        (["12.5", "1.250", "1,250"], [12.5, 1.25, 1250]),
        (["1 250", "1,250,000", "1e3"], [1250, 1_250_000, 1000]),
        (["0,125", "1.250,5", "+7"], [0.125, 1250.5, 7]),
    ],
)
def test_the_other_counts_tell_decimals_from_thousands(cells, values):
    rows = "".join(f"A;{to};{cell}\n" for to, cell in zip("BCD", cells, strict=True))
    assert [flow.passengers for flow in read("from;to;passengers\n" + rows)] == values


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Alta,D,1", "row 2: from: unknown station 'Alta'; did you mean 'Álta'"),
        ("A,,1", "row 2: to: it names no station"),
        ("A,Twin,1", "row 2: to: 'Twin' could be any of the stations B, C"),
        ("A,8001,1", "row 2: the journey starts and ends at the same station, A"),
        ("A,D,-3", "row 2: passengers: -3 is negative"),
        ("A,D,many", "row 2: passengers: 'many' is not a number"),
        ("A,D,nan", "'nan' is not a number"),
        ("A,D,", "row 2: passengers: the cell is empty"),
        ("A,D,1e9", "row 2: passengers: 1e9 is more than 10000000"),
        ("A,D,0\nD,A,0", "every row has 0 passengers"),
        ('A,D,"1,250"', "row 2: passengers: '1,250' could have a decimal comma"),
        ("A,D,12,5,7:00,9:00", "row 2: '9:00' is in column 6, which has no heading. If a decimal comma"),
        ("A,D,12,50", "row 2: start: '50' is not a clock time"),
        ("A,D,1,0.25", "row 2: start: '0.25' is not a clock time"),
        ("A,D,1,,48:00", "row 2: until: '48:00' has too many hours"),
        ("A,D,1,9:00,9:00", "row 2: the period from 09:00:00 until 09:00:00 is empty"),
        ("A,D,1,23:00,1:00", "after midnight go on from 24:00"),
        ("A,D,1\nB,D,1\n8001,D,2,0:00", "row 4: it repeats the journey from A to D of d.csv, row 2"),
        ("", "it has a header, but no journeys"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(rows, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("from,to,people", "row 1 lacks passengers"),
        ("from,to,pax,trips", "row 1: the columns 'pax' and 'trips' mean the same"),
        ("from,to,pax,untill", "row 1: unknown column 'untill'; did you mean 'until'"),
    ],
)
def test_a_bad_header_is_named_with_its_cause(header, message):
    with pytest.raises(InputError, match=message):
        read(header + "\nA,D,1")


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(demand, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="more than 1 rows"):
        read(HEADER + "A,D,1\nD,A,1")


def test_all_that_a_workbook_has_besides_is_named():
    book = openpyxl.Workbook()
    for row in (["Survey"], ["from", "to", "pax", "start", "fare"], ["A", "D", 5], [8001, "D", 1.5, time(7, 30), 2]):
        book.active.append(row)
    book.create_sheet("Notes").append(["Counted in May"])
    book.save("d.xlsx")
    with pytest.warns(InputWarning) as caught:
        flows = load_demand("d.xlsx", named_line())
    assert [flow[:5] for flow in flows] == [("A", "D", 5, None, None), ("A", "D", 1.5, 27_000, None)]
    title, column, sheet, overlap = (str(warning.message) for warning in caught)
    assert title.endswith("left out: row 1")
    assert column.endswith("left out: 'fare'")
    assert sheet.startswith("d.xlsx, sheet Notes: left out")
    assert overlap.startswith("d.xlsx, sheet Sheet, row 4: its period overlaps that of d.xlsx, sheet Sheet, row 3")


def test_the_example_fits_its_map():
    commuter = load_map(EXAMPLES.parent / "simulator/instances/commuter.json")
    with warnings.catch_warnings(action="error"):
        flows = load_demand(EXAMPLES / "demand.csv", commuter)
    assert len(flows) == len((EXAMPLES / "demand.csv").read_text().splitlines()) - 2
