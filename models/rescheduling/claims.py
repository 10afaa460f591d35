"""A claim of the traffic rules as the engine's use of a resource."""

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import FOLLOW, FREE, HOLD, SPACE
from models.railway.rules.separation import Claim, Separation, Spacing

_ENGINE_RULES = {Spacing.IN_TURN: HOLD, Spacing.FOLLOWING: FOLLOW, Spacing.AT_ENTRY: SPACE}


def use_of(builder: ProblemBuilder, claim: Claim, *, counted: bool = False) -> Use:
    """`counted` says that the order of two trains here is a crossing decision."""
    same_rule, same_gap = _rule_and_gap(claim.same_side)
    other_rule, other_gap = _rule_and_gap(claim.other_side)
    resource = builder.resource(claim.resource, same_rule, other_rule, counted)
    return Use(resource, claim.side, same_gap, other_gap, claim.own_gap)


def _rule_and_gap(separation: Separation | None) -> tuple[int, int]:
    if separation is None:
        return FREE, 0
    return _ENGINE_RULES[separation.spacing], separation.seconds
