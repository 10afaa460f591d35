"""Random numbers from the board's own seed, so that a search repeats exactly."""

import numpy as np

from models.engine.kernels.board import Board
from models.engine.kernels.jit import inline


@inline
def uniform(board: Board) -> float:
    """In [0, 1), from the high bits of a linear congruential generator."""
    reg = board.registers[0]
    reg.random = reg.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(reg.random >> np.uint64(11)) / float(1 << 53)


@inline
def below(board: Board, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(board) * count)
