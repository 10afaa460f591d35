"""Seeded random days. MEETPASS_TEST_SEEDS=2000 runs more of them."""

import os
from contextlib import suppress

from models.errors import InputError
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.random_lines import START, random_event

SEEDS = range(int(os.environ.get("MEETPASS_TEST_SEEDS", 10)))
FORECASTS = ["delay", "closure", "track_closure", "speed_restriction"]
LOCKS = ["time_lock", "track_lock", "order_lock"]
CHANGES = ["forecast", "late_start", "skip_stop"]
EVERYTHING = [
    *FORECASTS,
    *LOCKS,
    *CHANGES,
    "stall",
    "cancel",
    "short_turn",
    "extra_train",
    "revoke",
    "tick",
    *["position"] * 5,
]


def accepted(running_map, events):
    ledger, kept = Ledger(running_map), []
    for data in events:
        with suppress(InputError):
            ledger.accept(parse_event(data))
            kept.append(data)
    return kept


def day_of(chance, running_map, kinds, count, lateness=(0,)):
    times = sorted(START - 600 + chance.randrange(7200) for _ in range(count))
    events = [
        random_event(chance, running_map, n, time - chance.choice(lateness), kinds) for n, time in enumerate(times)
    ]
    return accepted(running_map, events)
