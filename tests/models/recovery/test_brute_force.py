"""On tiny generated lines, the best option is the best of all services."""

import random

import pytest

from models.railway.map.clock import clock_text
from models.recovery import prices
from tests.support.blocked_line import EIGHT, blockage, offer_for
from tests.support.brute_force.recovery import best_score, price_of_a_delay, price_of_a_unit_at
from tests.support.random_days import SEEDS
from tests.support.tiny import Desk
from tests.support.track_and_stock import railway, stopper


def score_of(option, outcome, trainload):
    changed = len(option.cancelled) + len(option.part_cancelled)
    misplaced = sum(each.units * price_of_a_unit_at(each.station) for each in option.out_of_place if each.units > 0)
    price = prices.CHANGE * changed + prices.CANCELLATION * len(option.cancelled) + misplaced
    price += sum(price_of_a_delay(outcome.delay(name)) for name in outcome.runs)
    return option.passenger_minutes + trainload * price


@pytest.mark.parametrize("seed", SEEDS[: max(5, len(SEEDS) // 4)])
def test_the_best_option_equals_brute_force(seed):
    rng = random.Random(seed)
    # Four trains take the brute force ten seconds.
    ways = ["ABCD", "DCBA", *(rng.choice(["ABCD", "DCBA"]) for _ in range(1 + (seed > 5 and seed % 2)))]
    trains = [(way, EIGHT + 60 * minute) for way, minute in zip(ways, rng.sample(range(1, 50), len(ways)), strict=True)]
    section = rng.choice(["A-B", "B-C", "B-C", "C-D"])
    until = EIGHT + 60 * rng.randrange(20, 100)
    stoppers = [stopper(str(number), way, clock_text(leaves)) for number, (way, leaves) in enumerate(trains)]
    for call in (call for own in stoppers for call in own["calls"]):
        # So that the engine, too, wants each train everywhere as soon as it can be.
        call["weight"] = 1
    source = railway(stoppers, tracks=dict.fromkeys("ABCD", 5), section={"tracks": 2, "headway": 0}, clearance=0)
    desk = Desk(source, seconds=0, threads=1)
    desk.tell(blockage("08:00", clock_text(until), section))
    offer = offer_for(desk, 20, extra_trains=False)
    best = offer.message.options[0]
    expected = best_score(trains, set(section.split("-")), EIGHT, until)
    # Waiting keeps the order in which trains get units, unless another saves a minute for a trainload.
    margin = 6 if best.kind == "wait" else 0
    assert -1e-6 < score_of(best, offer.outcomes[best.id], 6) - expected < margin + 1e-6
