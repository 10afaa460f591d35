"""From a spreadsheet to a map, however it was typed and saved."""

import re
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import orjson
import pytest

import meetpass
from tests.support.samples import run
from tests.support.tables import CALLS, COLUMNS, STATIONS
from tests.support.tiny import line


def read(timetable, stations=STATIONS, *options):
    for name, content in (("t.csv", timetable), ("s.csv", stations)):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return from_files("t.csv", *["s.csv"] * bool(stations), *options)


def from_files(*arguments):
    run("import", "table", *arguments, "--date", "2026-03-02", "--timezone", "Europe/Madrid", "--output", "map.json")
    return meetpass.load_map("map.json")


def times(form):
    return re.sub(r"(\d\d):(\d\d)", lambda match: form(int(match[1]), int(match[2])), CALLS.replace(",", ";"))


def test_the_example():
    source = read(CALLS)
    assert [(s.id, s.km, len(s.tracks)) for s in source.stations][1:3] == [("Brañas", 6.4, 2), ("Cruceiro", 11.9, 1)]
    night = source.journeys["201"]
    assert ([call.stop for call in night.calls], night.timetable[-2]) == (
        [True, False, False, True, True],
        24 * 3600 + 660,
    )
    assert meetpass.solve(source, time_limit=1).cost == 0
    assert read(CALLS, "").journeys["201"].stations == night.stations


SAVED = {
    "utf-16": CALLS.encode("utf-16"),
    "utf-16 without a mark": CALLS.replace(",", "\t").encode("utf-16-le"),
    "mark and CRLF": CALLS.replace("\n", "\r\n").encode("utf-8-sig"),
    "bare CR": CALLS.replace("\n", "\r"),
    "decomposed accents": CALLS.replace("ñ", "n\u0303"),
    "capitals": CALLS.upper(),
    "spaces and empty rows": CALLS.replace(",", " ,\u00a0").replace("\n", "\n,,,\n\n"),
    "title and margin": "sep=;\nTimetable, from March;;\n\n"
    + "".join(f";{row}\n" for row in CALLS.replace(",", ";").splitlines()),
    "merged train cells": re.sub(r"(?m)^\d+(,[^,]+,\d)", r"\1", CALLS),
    "dashes": CALLS.replace(",,", ",-,"),
    "8:05": times(lambda hour, minute: f"{hour}:{minute:02}"),
    "08.05": times(lambda hour, minute: f"{hour:02}.{minute:02}"),
    "0805": times(lambda hour, minute: f"{hour:02}{minute:02}"),
    "8:05 AM": times(lambda hour, minute: f"{time(hour, minute):%I:%M:%S %p}"),
    "shares of a day": times(lambda hour, minute: f"{(hour * 60 + minute) / 1440:.6f}".replace(".", ",")),
    "past 24:00": CALLS.replace("00:", "24:"),
    "a column for each train": COLUMNS,
    "another language": COLUMNS.replace("Station", "Stazione"),
    "numbers with a point": CALLS.replace("101,", "101.0,"),
    "two times in a cell": "Station,101,102,201\nAlta,8:05,8:43,23:50\nBrañas,8:11/8:12,8:36/8:37,\n"
    "Cruceiro,8:17,8:31,\nDorna,8:23-8:25,8:23-8:25,0:03 0:04\nEsteiro,8:33,8:15,0:11",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_same_map(form):
    assert read(SAVED[form], STATIONS.replace(",", ";").replace(".", ",")) == read(CALLS)


def test_a_code_page_is_guessed_aloud_or_asked_for(monkeypatch):
    with pytest.warns(meetpass.InputWarning, match="read as Windows-1252: Brañas"):
        assert read(CALLS.encode("cp1252")) == read(CALLS)
    polish = CALLS.replace("Brañas", "Łódź").encode("cp1250")
    with pytest.raises(meetpass.InputError, match=r"line 3: it is not UTF-8.*cp1250 reads Łódź"):
        read(polish, "")
    monkeypatch.setenv("MEETPASS_ENCODING", "")
    assert "Łódź" in read(polish, "", "--encoding", "cp1250").station
    Path("legacy.json").write_bytes(orjson.dumps(line(note="Łódź")).decode().encode("cp1250"))
    assert meetpass.load_map("legacy.json").note == "Łódź"


@pytest.mark.parametrize(
    "cell",
    [
        time,
        lambda h, m: timedelta(hours=h, minutes=m),
        lambda h, m: (60 * h + m) / 1440,
        lambda h, m: datetime(2026, 3, 2 + (h == 0), h, m),
    ],
)
def test_a_workbook_gives_the_same_map(cell):
    def value(text):
        return cell(*map(int, text.split(":"))) if ":" in text else float(text) if text[:1].isdigit() else text or None

    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for text in (CALLS, STATIONS):
        sheet = book.create_sheet()
        sheet.append(["Winter"])
        for row in text.splitlines():
            sheet.append([value(each) for each in row.split(",")])
    book.save("book.xlsx")
    assert from_files("book.xlsx") == read(CALLS)


def test_a_likely_slip_in_a_name_is_told():
    Path("t.csv").write_text(CALLS.replace("102,Dorna", "102,Dorma"))
    assert "Is that 'Dorna'?" in run(
        "import", "table", "t.csv", "--date", "2026-03-02", "--timezone", "UTC", "-o", "m.json"
    )


def test_one_number_twice_and_one_station_twice():
    source = read("train,station,arr,dep\n7,A,,8:00\n7,B,8:10,8:15\n7,A,8:25,\n7,B,,18:00\n7,A,18:10,", "")
    assert {name: journey.stations for name, journey in source.journeys.items()} == {
        "7": list("ABA"),
        "7-2": list("BA"),
    }


@pytest.mark.parametrize(
    ("timetable", "message"),
    [
        (CALLS.replace("08:12", "8.2"), r"row 3: departure: '8.2' could be 8:20 or a decimal"),
        (CALLS.replace("00:11", "0.25"), r"row 14: arrival: '0.25' could be a clock time or a share of a day"),
        (CALLS.replace("08:17,08:17", "07:17,07:17"), r"row 4: train 101: 07:17:00 at Cruceiro comes after 08:12:00"),
        (CALLS.replace("08:33", "8:73"), r"row 6: arrival: '8:73' is not a time"),
        (CALLS.replace("102,Dorna", "102,Dorma"), r"row 8: unknown station 'Dorma'; did you mean 'Dorna'"),
        (CALLS + "300,Alta,,9:00", r"row 15: train 300: it has fewer than two stations"),
        (CALLS.replace("08:05", "08,05"), r"row 2: it has more cells than the header"),
        (CALLS.replace("arrival", "dep"), r"row 1: the columns 'dep' and 'departure' mean the same"),
        (COLUMNS.replace("8:17", "9:17"), r"row 6: train 101: 08:23:00 at Dorna comes after 09:17:00"),
        ("a,b\n1,2", "no header was found"),
    ],
)
def test_what_is_ambiguous_or_wrong_names_row_and_cause(timetable, message):
    with pytest.raises(meetpass.InputError, match=message):
        read(timetable)
