"""What a change of advice must gain. A gain within the forecast's noise is as likely to be a loss."""

import numpy as np

from models.engine.problem import NEVER, NONE, Problem, Solution, Table
from models.engine.workspace import Workspace
from models.railway.map.clock import HOUR
from models.rescheduling.draft import RoundInputs

# For a decision so many seconds ahead, the gain that it takes to change it, in multiples of the noise.
_AHEAD = [HOUR // 6, HOUR // 2, HOUR, 2 * HOUR]
_MARGINS = [4.0, 3.0, 2.0, 1.5]
# A line with no more noise than the first is taken to run as planned, and one with the second is not trusted far.
_CALM = 30
_NOISY = 90
# On a noisy line, so much of a change in a train's delay is still believed when it begins so many seconds ahead.
_BELIEF_AHEAD = [HOUR // 2, HOUR, 2 * HOUR, 3 * HOUR]
_BELIEF = [1.0, 0.6, 0.2, 0.1]
# And a loss counts so much more than a gain, since a train that is held is sure to be late.
_LOSS_AVERSION = 1.0


def prices_of_change(
    inputs: RoundInputs, workspace: Workspace, kept: Solution, better: Solution, noise: float
) -> Table:
    """For each train, what it takes to give it the plan `better`, in the engine's units of cost."""
    problem = inputs.graph.problem
    now = inputs.situation.now or 0
    before = _queues(problem, kept.ticks)
    after = _queues(problem, better.ticks)
    decisions = np.concatenate([before[before != after], _on_other_tracks(problem, kept, better)])
    times = np.minimum(kept.seconds, better.seconds)[: len(problem.operations)]
    decided_in = _first_of_each_train(problem, decisions, times) - now
    # A change of order is between two trains, and each bears half of its price.
    margins = noise * np.interp(decided_in, _AHEAD, _MARGINS) * inputs.graph.weights.of_trains / 2
    margins[decided_in > NEVER // 2] = 0

    extra_costs = (workspace.costs(better) - workspace.costs(kept))[: problem.train_count]
    moved = np.flatnonzero((kept.seconds != better.seconds)[: len(times)])
    moved_in = _first_of_each_train(problem, moved, times) - now
    doubt = np.interp(noise, [_CALM, _NOISY], [0, 1])
    belief = 1 - doubt * (1 - np.interp(moved_in, _BELIEF_AHEAD, _BELIEF))
    felt = belief * extra_costs * np.where(extra_costs > 0, 1 + doubt * _LOSS_AVERSION, 1)

    # Going back to the timetable needs no margin, as long as no order has been given.
    timetabled = _queues(problem, problem.operations["target"])
    is_return = _out_of_turn(problem, after, timetabled) < _out_of_turn(problem, before, timetabled)
    is_free = is_return & (decided_in > _AHEAD[0])
    return np.where(is_free, 0, margins + felt - extra_costs).astype(np.int64)


def _first_of_each_train(problem: Problem, ops: Table, times: Table) -> Table:
    """The earliest time among each train's operations of these, or NEVER."""
    firsts = np.full(problem.train_count, NEVER, np.int64)
    np.minimum.at(firsts, problem.operations["train"][ops], times[ops])
    return firsts


def _out_of_turn(problem: Problem, queues: Table, timetabled: Table) -> Table:
    """For each train, in how many sections it has another place in the queue than in the timetable."""
    return np.bincount(problem.operations["train"][queues[queues != timetabled]], minlength=problem.train_count)


def _queues(problem: Problem, times: Table) -> Table:
    """The operations that run through sections: by section, and within each in order of time."""
    uses = problem.uses[problem.resources["counted"][problem.uses["resource"]]]
    queues: Table = uses["op"][np.lexsort((times[uses["op"]], uses["resource"]))]
    return queues


def _on_other_tracks(problem: Problem, kept: Solution, better: Solution) -> Table:
    """Where the timetable names no track, nobody has to be told of another."""
    timetabled = problem.operations["usual_pick"]
    count = len(timetabled)
    return np.flatnonzero((timetabled != NONE) & (kept.picks[:count] != better.picks[:count]))
