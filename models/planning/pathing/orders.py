"""Which of two trains goes first, as a literal of a model."""

from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, IntVar, LiteralT

# Whether the first of two trains goes first: a binary, or a truth value if that is settled.
Order = LiteralT


def opposite(order: Order) -> Order:
    if isinstance(order, int):
        return not order
    return ~order


def imply(model: CpModel, order: Order, consequence: Order, conditions: Sequence[IntVar] = ()) -> None:
    """If the order and all the conditions hold, so does the consequence."""
    if order is not False and consequence is not True:
        model.add_bool_or([opposite(order), consequence, *(~literal for literal in conditions)])
