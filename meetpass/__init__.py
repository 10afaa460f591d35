"""meetpass: railway rescheduling. What this module exports is the whole public Python API."""

from importlib.metadata import version

from meetpass.api import check, solve
from meetpass.planning import (
    plan_capacity,
    plan_cyclic,
    plan_freight,
    plan_insert,
    plan_jobshop,
    plan_periodic,
    plan_profit,
)
from meetpass.recovering import recover, recover_all_sections, save_contingency_book
from models.errors import InputError, InputWarning, MeetpassError, NoPlanError
from models.formats.demand import load_demand
from models.formats.event_log import load_events
from models.formats.map_file import load_map, save_map
from models.formats.plan_file import load_plan, save_plan
from models.formats.profile_file import load_profile
from models.formats.recovery_file import load_recovery, save_recovery
from models.formats.result_file import load_result, save_result
from models.learning.profile import Profile
from models.planning.result import PlanningResult
from models.railway.checker import Violation
from models.railway.checker.verdict import Verdict
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.recovery.messages import Recovery
from simulator.contingency.book import ContingencyBook

__version__ = version("meetpass")

__all__ = [
    "ContingencyBook",
    "InputError",
    "InputWarning",
    "MeetpassError",
    "NoPlanError",
    "Plan",
    "PlanningResult",
    "Profile",
    "Recovery",
    "RunningMap",
    "Verdict",
    "Violation",
    "check",
    "load_demand",
    "load_events",
    "load_map",
    "load_plan",
    "load_profile",
    "load_recovery",
    "load_result",
    "plan_capacity",
    "plan_cyclic",
    "plan_freight",
    "plan_insert",
    "plan_jobshop",
    "plan_periodic",
    "plan_profit",
    "recover",
    "recover_all_sections",
    "save_contingency_book",
    "save_map",
    "save_plan",
    "save_recovery",
    "save_result",
    "solve",
]
