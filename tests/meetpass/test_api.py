"""`solve` and `check` take the engine's settings by name."""

from typing import get_type_hints

import pytest

import meetpass
from meetpass.api import EngineOptions
from models.rescheduling.settings import EngineSettings
from tests.support.tiny import arrival, event, running_map, train


def test_the_options_are_the_engines_settings_with_their_defaults():
    assert get_type_hints(EngineOptions).keys() == EngineSettings.model_fields.keys()
    for name, field in EngineSettings.model_fields.items():
        is_for_the_daemon = name in ("steadiness", "order_lead", "report_grace")
        assert (name if is_for_the_daemon else f"- {name} ({field.default}):") in meetpass.solve.__doc__


def test_solve_and_check_take_every_setting():
    source = running_map([train("1", "AB", "08:00")])
    events = [event("07:00", "closure", section="A-B", from_="07:59")]
    settings = EngineSettings(open_end_estimate=600, threads=1).model_dump()
    plan = meetpass.solve(source, events, time_limit=0, **settings)
    assert arrival(plan, "1", "B") == "08:14:00"
    assert meetpass.check(source, plan, events, **settings).valid
    assert not meetpass.check(source, plan, events).valid


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"thread": 1}, "thread: is not known"),
        ({"threads": 0}, "threads: "),
        ({"time_limit": -1}, "time_limit: "),
        ({"time_limit": float("nan")}, "time_limit: "),
        ({"profile": meetpass.Profile(line="other")}, "it is of line other"),
    ],
)
def test_solve_refuses_a_bad_argument_by_name(arguments, message):
    with pytest.raises(meetpass.InputError, match=message):
        meetpass.solve(running_map(), **arguments)
