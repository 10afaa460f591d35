"""What the engine's bounds prove about a plan."""

from dataclasses import replace

from models.engine.incumbent import Progress
from models.railway.checker import prices_of
from models.rescheduling.draft import Draft, RoundInputs
from models.rescheduling.outcome import Outcome


def proved_bound(inputs: RoundInputs, draft: Draft, progress: Progress, outcome: Outcome) -> float | None:
    """A proved lower limit of cost and prices, or None where the engine's bounds are about something else."""
    weights = inputs.graph.weights
    if not weights.measure_cost or draft.concessions.deadlocks:
        return None
    # The engine's cost then has a price for standing in it.
    is_standing = any(notice.rule == "standing" for notice in outcome.notices)
    if is_standing or not draft.formulation.is_complete:
        return None
    # Usual times are no rule, so a plan that counts on the best that trains can do may cost less.
    if inputs.situation.usual:
        return None
    bound = draft.workspace.free_running_cost
    # With a penalty for changes, the search's own bound includes it.
    if not inputs.change_penalty:
        bound = max(bound, progress.bound)
    return _settled_prices(inputs, outcome) + (bound if weights.unit == 1 else bound / weights.unit)


def _settled_prices(inputs: RoundInputs, outcome: Outcome) -> float:
    """Those that the engine has no say in."""
    if not outcome.prices:
        return 0
    situation = inputs.situation
    gone = [link for link in situation.links if link.after.number < inputs.past[link.after.train].passed]
    return prices_of(replace(situation, links=gone), outcome.runs)
