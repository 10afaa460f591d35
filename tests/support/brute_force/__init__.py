"""The least cost of a tiny day in hindsight, by trying every route, and every way out of every conflict.

It is written from the manual alone, and shares no rule with the engine or the checker. It keeps every wish.
"""

import math
from itertools import product

from tests.support.brute_force.places import state_places
from tests.support.brute_force.puzzle import Puzzle
from tests.support.brute_force.running import state_running
from tests.support.brute_force.ties import berths_of, state_connections, state_stock
from tests.support.brute_force.trips import trips_of


def least_cost(situation, at_most=math.inf):
    """With the prices. `at_most` spares it the plans that cost more; if none is that cheap, the result is above it."""
    best = at_most + 1
    for trips in product(*(trips_of(situation, name) for name in situation.journeys)):
        best = _puzzle(situation, {trip.name: trip for trip in trips}).least_cost(best)
    return best


def _puzzle(situation, trips):
    puzzle = Puzzle()
    berths = berths_of(situation, trips)
    stands = {stand for berth in berths for stand in berth.stands}
    for trip in trips.values():
        state_running(puzzle, situation, trip, stands)
    state_connections(puzzle, situation, trips)
    state_stock(puzzle, situation, trips, berths)
    state_places(puzzle, situation, trips, berths)
    return puzzle
