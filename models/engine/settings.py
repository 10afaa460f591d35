"""How the search is run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSettings:
    threads: int = 2
    seed: int = 0
    filter_1: bool = True
    filter_2: bool = True
    # How many stations filter 2 lets a crossing move at first.
    reach: int = 1
    warm_start: bool = True
    # Whether the limit is on work and not on time. With one thread, a run then repeats exactly.
    repeatable: bool = False
