"""Clock times of a service day."""

from tests.support.tiny import running_map


def test_clock_times_count_from_noon_minus_twelve_hours_when_the_clocks_change():
    day = running_map(service_date="2026-03-29").day
    assert [day.iso(hour * 3600) for hour in (0, 8, 25)] == [
        "2026-03-28T23:00:00+01:00",
        "2026-03-29T08:00:00+02:00",
        "2026-03-30T01:00:00+02:00",
    ]
    assert day.seconds("2026-03-29T06:00:00Z") == day.seconds("8:00")
