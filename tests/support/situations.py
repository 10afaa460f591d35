"""Ledgers and situations of the tiny line, with no engine. Times are seconds after 08:00."""

from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.tiny import position, running_map
from tests.support.written_plans import EIGHT, at


def ledger_of(*events, source=None):
    return Ledger(source or running_map(), map(parse_event, events))


def situation_of(*events, source=None, now=None):
    return ledger_of(*events, source=source).situation(None if now is None else EIGHT + now)


def left(name, station, seconds, **fields):
    return position(at(seconds), name, "departure", station, **fields)


def reached(name, station, seconds, **fields):
    return position(at(seconds), name, "arrival", station, **fields)
