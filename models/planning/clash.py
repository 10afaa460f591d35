"""Narrows an infeasible request down to the requirements that clash."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from models.solvers.limits import Limits

T = TypeVar("T")


def smallest_clash(
    requirements: Sequence[T], is_feasible: Callable[[list[T], Limits], bool | None], limits: Limits
) -> list[T]:
    """An irreducible infeasible subset, by a deletion filter that tries ever smaller chunks.

    All requirements together must be infeasible. Those listed first are the first to be tried without. One is left
    out only when the rest are proved infeasible, so the answer is a true clash even if the time runs out.
    """
    clash = list(requirements)
    size = max(1, len(requirements) // 2)
    while limits.left > 0:
        start = 0
        while start < len(clash) and limits.left > 0:
            rest = clash[:start] + clash[start + size :]
            if is_feasible(rest, limits.share(0.25)) is False:
                clash = rest
            else:
                start += size
        if size == 1:
            break
        size = max(1, min(size, len(clash)) // 2)
    return clash
