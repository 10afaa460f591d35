"""What a change of advice must gain. A gain within the forecast's noise is as likely to be a loss."""

import numpy as np

from models.dispatch.problem import NEVER, NONE, Solution, Table
from models.railway.clock import HOUR
from models.rescheduling.draft import Brief

# For a decision so many seconds ahead, the gain that it takes to change it, in multiples of the noise.
_AHEAD = [HOUR // 6, HOUR // 2, HOUR, 2 * HOUR]
_MARGINS = [6.0, 5.0, 4.0, 3.0]


def prices_of_change(brief: Brief, kept: Solution, better: Solution, noise: float) -> Table:
    """For each train, what it takes to give it the orders and tracks of `better`, in the engine's units of cost."""
    problem = brief.layout.problem
    changed = np.concatenate([_reordered(brief, kept, better), _moved_off_timetabled_track(brief, kept, better)])
    nearest = np.full(problem.train_count, NEVER, np.int64)
    np.minimum.at(nearest, problem.operations["train"][changed], np.minimum(kept.seconds, better.seconds)[changed])
    seconds = noise * np.interp(nearest - (brief.situation.now or 0), _AHEAD, _MARGINS)
    # A change of order is between two trains, and each bears half of its price.
    prices: Table = np.where(nearest < NEVER, seconds * brief.layout.train_weights / 2, 0).astype(np.int64)
    return prices


def _reordered(brief: Brief, kept: Solution, better: Solution) -> Table:
    """The operations that have another place in the queue for their section."""
    problem = brief.layout.problem
    uses = problem.uses[problem.resources["counted"][problem.uses["resource"]]]
    ops, resources = uses["op"], uses["resource"]
    old = ops[np.lexsort((kept.ticks[ops], resources))]
    new = ops[np.lexsort((better.ticks[ops], resources))]
    reordered: Table = old[old != new]
    return reordered


def _moved_off_timetabled_track(brief: Brief, kept: Solution, better: Solution) -> Table:
    """Where the timetable names no track, nobody has to be told of another."""
    timetabled = brief.layout.problem.operations["usual_pick"]
    count = len(timetabled)
    return np.flatnonzero((timetabled != NONE) & (kept.picks[:count] != better.picks[:count]))
