"""The model's objective: the cost first, and then the number of changes."""

from models.engine.cpsat.variables import Value, Variables


def minimise(variables: Variables, reorderings: list[Value], *, tie_break: bool) -> int:
    """Returns what one unit of cost counts for in the objective. Without `tie_break`, changes are left out."""
    changes = []
    if tie_break:
        changes = [*reorderings, *_track_changes(variables), *_unusual_operations(variables)]
    unit = len(changes) + 1
    costs = [term for op in variables.free_ops for term in _costs(variables, op)]
    per_change = variables.workspace.problem.change_penalty * unit + 1
    variables.model.minimize(unit * sum(costs) + per_change * sum(changes))
    return unit


def _track_changes(variables: Variables) -> list[Value]:
    usual = variables.ops["usual_pick"]
    changes = []
    for op in variables.free_ops:
        for kept in variables.picked(int(usual[op])):
            changes.append(~kept)
    return changes


def _unusual_operations(variables: Variables) -> list[Value]:
    unusual = variables.ops["unusual"]
    return [present for op in variables.free_ops if unusual[op] for present in variables.present(op)]


def _costs(variables: Variables, op: int) -> list[Value]:
    model = variables.model
    operation = variables.ops[op]
    start = variables.start(op).second
    present = variables.present(op)
    now = variables.second_now(op)
    last = int(variables.windows["last_start"][op])
    terms = []
    for due, weight, step in variables.workspace.board.costs[operation["cost_start"] : operation["cost_end"]].tolist():
        if weight:
            late = variables.integer(0, max(0, last - due), now - due)
            model.add(late >= start - due).only_enforce_if(present)
            terms.append(weight * late)
        if step:
            missed = variables.boolean(now >= due)
            model.add(start < due).only_enforce_if([~missed, *present])
            terms.append(step * missed)
    return terms
