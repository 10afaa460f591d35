"""The simple dispatching rules."""

import pytest

from models.railway.events import parse_event
from models.railway.map.running_map import RunningMap
from models.rescheduling.settings import EngineSettings
from simulator.baselines import RULES, replay
from tests.support.tiny import Desk, event, line, train


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_diverts_no_train_though_the_map_allows_it(rule):
    data = line([train("1", "ABCD", "08:00", diversions=[{"via": ["B", "D"], "runs": [700]}])])
    data["sections"].append({"id": "B-D", "from": "B", "to": "D"})
    source = RunningMap.model_validate(data)
    closure = parse_event(event("07:50", "closure", section="B-C", until="09:05"))
    plan = replay(source, Desk(source, 0).plan, [[closure]], rule, EngineSettings())
    assert (plan.trains[0].via, plan.cost) == (None, 3600)
