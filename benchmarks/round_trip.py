"""Whole disturbed days of the bundled maps, through each live format and back: `python -m benchmarks.round_trip`.

The maps and the days are generated. `simulator/round_trip/comparison.py` says which moves are compared.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.machine import describe, print_table
from models.engine.warm_up import warm_up
from models.formats.map_file import load_map
from simulator.bundled import NAMES, find_map
from simulator.producers.producer import Producer
from simulator.round_trip.comparison import TOLERANCE, Findings
from simulator.round_trip.days import random_day
from simulator.round_trip.delivery import ORDERLY, ROUGH
from simulator.round_trip.trial import PRODUCERS, round_trip

_INCIDENTS = 12
_DELIVERIES = {"orderly": ORDERLY, "rough": ROUGH}
_COLUMNS = (
    "Feed|Delivery|Map|Told, within 30 s|Untold|Passing|Wrong in any plan|Taken as made too soon"
    "|False cancellations|Missed|Deadlocks|No plan|Unused"
)


class _Case(NamedTuple):
    producer: type[Producer]
    delivery: str
    map: str
    seed: int


def _cases(seed: int, *, every_map: bool) -> list[_Case]:
    """Each producer with each delivery. The maps take turns, unless each is to have them all."""
    pairs = [(producer, delivery) for producer in PRODUCERS for delivery in _DELIVERIES]
    if every_map:
        return [_Case(*pair, name, seed) for pair in pairs for name in NAMES]
    return [_Case(*pair, NAMES[(seed + turn) % len(NAMES)], seed) for turn, pair in enumerate(pairs)]


def _run(case: _Case) -> Findings:
    room = random_day(load_map(find_map(case.map)), _INCIDENTS, case.seed)
    return round_trip(case.producer(room), _DELIVERIES[case.delivery], case.seed)


def _agreeing(errors: list[int]) -> str:
    return f"{sum(error <= TOLERANCE for error in errors)} of {len(errors)}"


def _row(case: _Case, findings: Findings) -> list[object]:
    return [
        f"{case.producer.format}, {case.producer.habit}",
        case.delivery,
        case.map,
        *map(_agreeing, (findings.told, findings.untold, findings.passing)),
        len(findings.wrong_times),
        f"{len(findings.too_soon)}, by up to {max(findings.too_soon.values(), default=0)} s",
        len(findings.false_cancellations),
        len(findings.missed_cancellations),
        len(findings.deadlocks),
        len(findings.no_plans),
        len(findings.unused),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--every-map", action="store_true", help="four times as many days")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    cases = _cases(arguments.seed, every_map=arguments.every_map)
    warm_up()
    print(f"{describe()}; seed {arguments.seed}")
    with ProcessPoolExecutor(arguments.workers) as pool:
        results = list(zip(cases, pool.map(_run, cases), strict=True))
    print_table(_COLUMNS, (_row(*result) for result in results))
    for case, findings in results:
        for text in findings.failures[:5] + findings.unused[:2]:
            print(f"{case.map}, {case.producer.__name__}, {case.delivery}: {text}")
    if any(findings.failures for _, findings in results):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
