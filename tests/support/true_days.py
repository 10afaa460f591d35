"""Tiny days on the true railway, with no noise and no daemon."""

from models.railway.checker import check_runs
from models.railway.events import parse_event
from models.railway.map.clock import clock_text
from simulator.world.day import Scenario
from simulator.world.noise import Noise


def true_railway(source, *events):
    return Scenario(source, list(map(parse_event, events)), Noise(), 1).railway()


def true_runs(source, *events, given_up=()):
    """The checker must find nothing wrong with them, but for the wishes named."""
    outcome = true_railway(source, *events).run_to_the_end()
    assert [each.rule for each in check_runs(outcome.situation, outcome.runs)] == list(given_up)
    return outcome.runs


def clock(run, *moves):
    return [clock_text(run.times[move]).removesuffix(":00") for move in moves]
