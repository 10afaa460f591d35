"""What the checker takes to have happened."""

from models.railway.map.journey import Move, Runs, time_of
from models.railway.state.situation import Situation


def has_happened(situation: Situation, runs: Runs, move: Move) -> bool:
    """Whether the plan puts it before now, or a report shows that the train has got that far."""
    is_past = situation.now is not None and time_of(move, runs) < situation.now
    return is_past or move.number <= situation.last_known(move.train)
