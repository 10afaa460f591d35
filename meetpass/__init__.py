"""meetpass: railway rescheduling. What this module exports is the whole public Python API."""

from importlib.metadata import version

from meetpass.api import check, solve
from models.errors import InputError, MeetpassError, NoPlanError
from models.formats.event_log import load_events
from models.formats.map_file import load_map
from models.formats.plan_file import load_plan, save_plan
from models.railway.checker import Violation
from models.railway.checker.verdict import Verdict
from models.railway.plan import Plan
from models.railway.running_map import RunningMap

__version__ = version("meetpass")

__all__ = [
    "InputError",
    "MeetpassError",
    "NoPlanError",
    "Plan",
    "RunningMap",
    "Verdict",
    "Violation",
    "check",
    "load_events",
    "load_map",
    "load_plan",
    "save_plan",
    "solve",
]
