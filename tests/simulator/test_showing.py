"""Where and when the demo blocks the line."""

from models.railway.map.clock import clock_text
from simulator.showing import delays_before, telling_block
from tests.support.blocked_line import blocked_line
from tests.support.tiny import running_map


def test_the_blockage_cuts_the_most_journeys_and_the_delays_come_before_it():
    source = blocked_line(8)
    block = telling_block(source)
    # Four of each train's six journeys cross the middle section, and three each of the others.
    assert (block.section, clock_text(block.start), clock_text(block.until)) == ("B-C", "09:30:00", "11:00:00")
    times = [delay.time for delay in delays_before(source, block, 20, seed=1)]
    assert (len(times), times == sorted(times), times[0] >= "08:25" and times[-1] < "09:20") == (20, True, True)


def test_a_line_without_passengers_gets_none():
    assert telling_block(running_map()) is None
