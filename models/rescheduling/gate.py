"""The last step before publishing: the checker's verdict."""

from models.errors import NoPlanError
from models.railway.checker import Violation
from models.railway.checker.inspection import Inspection
from models.railway.map.journey import Runs
from models.railway.plans.plan import Notice
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions, Wish
from models.rescheduling.notices import write_notices


def pass_gate(
    situation: Situation, runs: Runs, past: Runs, concessions: Concessions, inspection: Inspection | None = None
) -> list[Notice]:
    """Raises NoPlanError for any broken rule that the past, a deadlock or a wish given up does not account for."""
    require_past(runs, past, situation.now)
    given_up = []
    facts = []
    for violation in (inspection or Inspection(situation, runs)).violations:
        happened = violation.is_fact(lambda train, move: move < past[train].passed)
        if violation.is_wish and (happened or _is_waived(violation, concessions)):
            given_up.append(violation)
        elif happened:
            facts.append(violation)
        elif not _is_within_a_deadlock(situation, violation, concessions):
            raise NoPlanError(f"the plan found breaks a rule: {violation}")
    return write_notices(situation, past, concessions.deadlocks, given_up, facts)


def _is_waived(violation: Violation, concessions: Concessions) -> bool:
    wish = Wish.broken_by(violation)
    return wish is not None and concessions.waives(wish)


def _is_within_a_deadlock(situation: Situation, violation: Violation, concessions: Concessions) -> bool:
    trains = set(violation.trains)
    if violation.rule == "rescue":
        trains |= {rescue.entry.train for rescue in situation.rescues}
    return any(len(deadlock.trains & trains) > 1 for deadlock in concessions.deadlocks)


def require_past(runs: Runs, past: Runs, now: int | None) -> None:
    for name, before in past.items():
        run = runs[name]
        if not before.begins(run):
            raise NoPlanError(f"the plan found changes what train {name} has already done")
        if now is not None and min(run.times[before.passed :], default=now) < now:
            raise NoPlanError(f"the plan found has train {name} do something in the past")
