"""The example timetable, as a row for each call and as a column for each train."""

from tests.support.paths import EXAMPLES

CALLS, STATIONS = ((EXAMPLES / name).read_text() for name in ("timetable.csv", "stations.csv"))
COLUMNS = """Station,,101,102,201
Alta,dep,8:05,8:43,23:50
Brañas,arr,8:11,8:37,|
,dep,8:12,8:36,|
Cruceiro,dep,8:17,8:31,|
Dorna,arr,8:23,8:25,0:03
Dorna,dep,8:25,8:23,0:04
Esteiro,arr,8:33,8:15,0:11
"""
