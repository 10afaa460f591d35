"""The rows of stations that diagrams show."""

import meetpass
from models.reports.corridors import Corridors
from simulator.bundled import find_map


def test_the_corridors_of_a_network_cover_every_section():
    source = meetpass.load_map(find_map("junction"))
    offered = Corridors(source).offered()
    covered = {
        source.between[a, b].id for each in offered for a, b in zip(each.stations, each.stations[1:], strict=False)
    }
    assert (len(offered), covered) == (2, set(source.section))
    across = Corridors(source).through([each.stations[-1] for each in offered])
    assert (across.positions[0], across.positions[-1], sorted(across.positions)) == (0, 1, across.positions)


def test_a_corridor_around_a_section_reaches_past_the_stations_that_matter():
    source = meetpass.load_map(find_map("corridor"))
    section = source.between["Salcos", "Tordara"]
    assert Corridors(source).around(section, 2).stations == ["Famont", "Salcos", "Tordara", "Lordara"]
    assert Corridors(source).around(section, 1, ["Famont"]).stations == ["Marcos", "Famont", "Salcos", "Tordara"]
    assert Corridors(source).around(source.sections[0], 2).stations == ["Quintena", "Orcos", "Marcos", "Famont"]
    assert Corridors(source).around(section, 99).stations == list(source.station)
