"""What a change of advice must gain. A gain within the forecast's noise is as likely to be a loss."""

import numpy as np

from models.engine.problem import NEVER, NONE, Solution, Table
from models.railway.map.clock import HOUR
from models.railway.map.network import MOST_SECTION_TRACKS
from models.rescheduling.draft import Draft, RoundInputs
from models.rescheduling.graph import AlternativeGraph, Timings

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


def prices_of_change(inputs: RoundInputs, draft: Draft, better: Solution, noise: float) -> Table:
    """For each train, what it takes to give it the plan `better` and not the draft's, in the engine's units of cost."""
    graph = inputs.graph
    now = inputs.situation.now or 0
    old = draft.formulation.read(draft.solution.seconds, draft.solution.picks)
    new = draft.formulation.read(better.seconds, better.picks)
    before = _queues(graph, old)
    after = _queues(graph, new)
    # Where the timetable names no station track, nobody has to be told of another.
    on_other_tracks = np.flatnonzero((graph.timetabled.ways != NONE) & (old.ways != new.ways))
    decisions = np.concatenate([before[before != after], on_other_tracks])
    times = np.minimum(old.seconds, new.seconds)
    decided_in = _first_of_each_train(graph, decisions, times) - now
    # A change of order is between two trains, and each bears half of its price.
    margins = noise * np.interp(decided_in, _AHEAD, _MARGINS) * inputs.graph.weights.of_trains / 2
    margins[decided_in > NEVER // 2] = 0

    extra_costs = (draft.workspace.costs(better) - draft.workspace.costs(draft.solution))[: len(graph.names)]
    moved_in = _first_of_each_train(graph, np.flatnonzero(old.seconds != new.seconds), times) - now
    doubt = np.interp(noise, [_CALM, _NOISY], [0, 1])
    belief = 1 - doubt * (1 - np.interp(moved_in, _BELIEF_AHEAD, _BELIEF))
    felt = belief * extra_costs * np.where(extra_costs > 0, 1 + doubt * _LOSS_AVERSION, 1)

    # Going back to the timetable needs no margin, as long as no order has been given.
    timetabled = _queues(graph, graph.timetabled)
    is_return = _out_of_turn(graph, after, timetabled) < _out_of_turn(graph, before, timetabled)
    is_free = is_return & (decided_in > _AHEAD[0])
    return np.where(is_free, 0, margins + felt - extra_costs).astype(np.int64)


def _first_of_each_train(graph: AlternativeGraph, moves: Table, times: Table) -> Table:
    """The earliest time among each train's moves of these, or NEVER."""
    firsts = np.full(len(graph.names), NEVER, np.int64)
    np.minimum.at(firsts, graph.moves["train"][moves], times[moves])
    return firsts


def _out_of_turn(graph: AlternativeGraph, queues: Table, timetabled: Table) -> Table:
    """For each train, in how many sections it has another place in the queue than in the timetable."""
    return np.bincount(graph.moves["train"][queues[queues != timetabled]], minlength=len(graph.names))


def _queues(graph: AlternativeGraph, plan: Timings) -> Table:
    """The moves that enter sections: by road, and within each in order of time."""
    entries = np.flatnonzero(graph.section_of != NONE)
    roads = graph.section_of[entries] * MOST_SECTION_TRACKS + plan.ways[entries]
    queues: Table = entries[np.lexsort((plan.seconds[entries], roads))]
    return queues
