"""The search on problems that have companions."""

import numpy as np

from models.engine.annealer import Annealer
from models.engine.parameters import SearchParameters
from models.engine.recombine import load
from models.engine.workspace import Workspace
from models.railway.events import parse_event
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings
from tests.support.tiny import delay, train
from tests.support.track_and_stock import DOUBLE, railway


def test_a_train_and_its_berth_do_not_hold_each_other_up_once_the_cause_is_gone():
    trains = [train("1", "ABCD", "08:00"), train("3", "ABCD", "08:05"), train("4", "DCBA", "08:25")]
    source = railway(trains, section=DOUBLE, turnarounds=[{"from": "3", "to": "4", "seconds": 300}])
    dispatcher = Dispatcher(source, EngineSettings())
    dispatcher.published = dispatcher.timetable().final()
    dispatcher.accept(parse_event(delay("07:00", "1", "A", 1200)))
    draft = dispatcher.repair(7 * 3600)._draft
    workspace = Workspace(draft.workspace.problem)
    load(workspace, draft.solution)
    Annealer(workspace, SearchParameters(), np.zeros(1, np.bool_)).run(50_000)
    # With 3 ahead of 1, nobody else is late.
    assert (draft.solution.cost, workspace.score[0]) == (1200 + 2 * 1020, 1200)
