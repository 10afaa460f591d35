"""The parameters of the compiled search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """How the large neighbourhood search and its simulated annealing behave. The defaults serve every problem.

    A move frees a few trains within a span of time, and a truncated branch and bound plans them again. An episode is
    a run of moves around one moment of the day, which cools from a starting temperature to zero.

    Attributes:
        span_seconds: How far before and after its centre a move takes decisions back, in the median.
        span_doublings: How much that varies: the longest span is the shortest, doubled so many times.
        whole_journey_share: The share of moves that take back whole journeys instead.
        growth_chance: The chance that a move frees one more related train, drawn again after each. Below 1.
        tournament_chance: The chance of drawing one more wait to centre a move on, and keeping the longer. Below 1.
        yielding_share: The share of moves in which one train gives way to all others.
        reversal_share: Of the other moves around a wait, the share that force it the other way round.
        keep_others_share: The share of moves in which the trains that were not freed keep their order and routes.
        rank_noise: The most that chance adds to an option's rank, per second of the wait that it causes.
        discrepancy_chance: The chance that a move may take one more option that is not the best ranked. Below 1.
        backtracks: How often a move's branch and bound may backtrack.
        backtracks_per_level: How much more often, for each level of depth that it has reached.
        episode_seconds: How far before and after an episode's centre its moves lie.
        episode_moves: An episode ends after so many moves.
        episode_work: It also ends after so much work. A second is about 30 million.
        temperatures: Where episodes start, as shares of what the average wait costs. Each run takes the next.
    """

    span_seconds: float = 2700
    span_doublings: float = 5
    whole_journey_share: float = 0.1
    growth_chance: float = 0.3
    tournament_chance: float = 0.5
    yielding_share: float = 0.1
    reversal_share: float = 0.3
    keep_others_share: float = 0.9
    rank_noise: float = 0.5
    discrepancy_chance: float = 0.1
    backtracks: int = 15
    backtracks_per_level: float = 0.5
    episode_seconds: int = 3600
    episode_moves: int = 200
    episode_work: int = 3_000_000
    temperatures: tuple[float, ...] = (0.15, 0.5, 0.15, 1.5)

    def __post_init__(self) -> None:
        # Compiled code cannot be interrupted in a loop that never ends.
        if max(self.growth_chance, self.tournament_chance, self.discrepancy_chance) >= 1:
            raise ValueError("a chance that is drawn until it fails must be below 1")
        if min(self.episode_moves, self.episode_work, len(self.temperatures)) < 1:
            raise ValueError("an episode needs a move, some work and a temperature")
