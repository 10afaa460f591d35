"""Short days for the true railway, and the checker's word on them."""

import meetpass
from models.railway.checker import check_runs
from models.railway.map.clock import parse_clock
from models.railway.map.days import with_trains
from models.rescheduling.settings import EngineSettings
from simulator.bundled import find_map

ENGINE = EngineSettings()


def morning(name, until):
    """A bundled map with only the trains that start before a time."""
    whole = meetpass.load_map(find_map(name))
    trains = [each for each in whole.trains if whole.journeys[each.id].timetable[0] < parse_clock(until)]
    untied = with_trains(whole, whole.service_date, trains, [], [])
    ties = untied.fitting(whole.connections), untied.fitting(whole.turnarounds)
    return with_trains(whole, whole.service_date, trains, *ties)


def broken_rules(outcome):
    """A real railway gives up wishes, such as a connection, but no rule."""
    return [str(each) for each in check_runs(outcome.situation, outcome.runs) if not each.is_wish]
