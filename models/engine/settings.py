"""How the search is run."""

from dataclasses import dataclass, field

from models.engine.parameters import SearchParameters


@dataclass(frozen=True)
class SearchSettings:
    """What a caller chooses for one search.

    Attributes:
        threads: How many search at once. The last also runs CP-SAT.
        seed: Of all random choices.
        filter_1: Whether CP-SAT's models drop the pairs whose time windows cannot overlap.
        filter_2: Whether its neighbourhoods keep the order of pairs that are far from where they now meet.
        reach: How many stations filter 2 lets a crossing move at first.
        warm_start: Whether CP-SAT is hinted with the current plan.
        repeatable: Whether the limit is on work and not on time. With one thread, a run then repeats exactly.
        parameters: Those of the compiled search.
    """

    threads: int = 2
    seed: int = 0
    filter_1: bool = True
    filter_2: bool = True
    reach: int = 1
    warm_start: bool = True
    repeatable: bool = False
    parameters: SearchParameters = field(default_factory=SearchParameters)
