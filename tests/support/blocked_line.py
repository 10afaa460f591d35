"""A generated line on which options take a moment: A - B - C - D, double track, five minutes apart.

Trains leave A at 08:00 (a1), 08:30 (a2) and so on, and D at 08:02 (d1), 08:32 (d2) and so on. All stop everywhere.
One unit starts at each end. If B-C is closed, the best is to turn at B and at C.
"""

import time

from models.railway.events import parse_event
from models.railway.map.clock import clock_text
from models.recovery.search import RecoverySearch
from models.recovery.settings import RecoverySettings
from tests.support.tiny import event
from tests.support.track_and_stock import DOUBLE, railway, stopper

EIGHT = 8 * 3600


def blocked_line(pairs=4, turnarounds=False, **fields):
    trains = []
    ties = []
    for number in range(1, pairs + 1):
        start = EIGHT + 1800 * (number - 1)
        trains.append(stopper(f"a{number}", "ABCD", clock_text(start)))
        trains.append(stopper(f"d{number}", "DCBA", clock_text(start + 120)))
        if turnarounds and number < pairs:
            ties.append({"from": f"a{number}", "to": f"d{number + 1}", "seconds": 240})
            ties.append({"from": f"d{number}", "to": f"a{number + 1}", "seconds": 240})
    return railway(trains, **{"section": DOUBLE, "turnarounds": ties} | fields)


def blockage(time="07:58", until="09:25", section="B-C", **fields):
    return event(time, "closure", section=section, until=until, **fields)


def offer_for(desk, seconds=2.0, demand=None, **settings):
    """For a desk of tiny.py. The seconds are those of this process, so that a busy machine changes little."""
    dispatcher = desk.dispatcher
    search = RecoverySearch(dispatcher, dispatcher.ledger.latest, RecoverySettings(**settings), demand)
    deadline = time.process_time() + seconds

    def stop_when_spent():
        if seconds and time.process_time() > deadline:
            search.stop()

    return search.run(20 * seconds, give_way=stop_when_spent)


def events_of(option):
    return [parse_event(data) for data in option.events]
