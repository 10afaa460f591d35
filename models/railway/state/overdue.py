"""Where every move is reported, a report that does not come is a delay."""

from dataclasses import replace

from models.railway.constraints import Hold
from models.railway.map.clock import HOUR
from models.railway.map.journey import Journey, Runs
from models.railway.state.situation import Situation

# The train is then held until the next whole step, so that the plan does not creep with each event.
OVERDUE_STEP = 30
# A train that has been silent this long past its timetable is more likely unreported than still standing.
_LONGEST_SILENCE = 6 * HOUR


def with_overdue(situation: Situation, planned_for: Situation, plan: Runs, grace: int) -> Situation:
    """Holds each train at its first move that the last plan has more than `grace` ago, and nobody has reported."""
    now, before = situation.now, planned_for.now
    if now is None or before is None:
        return situation
    holds = dict(situation.holds)
    for name, journey in situation.journeys.items():
        times = plan[name].on(journey).times if name in plan else []
        if not times or times[0] > now + OVERDUE_STEP:
            continue
        waiting = {move for move, hold in planned_for.holds.get(name, {}).items() if hold.rule == "overdue"}
        # What had long happened when the last plan was made, as before the daemon started, stays so.
        moves = range(max(1, situation.last_known(name) + 1), min(len(times), len(journey.timetable) - 1))
        move = next(
            (m for m in moves if _is_reported(journey, m) and (m in waiting or times[m] >= before - grace)), None
        )
        if move is None or now - journey.timetable[move] > _LONGEST_SILENCE:
            continue
        own, until = holds.get(name, {}), (now // OVERDUE_STEP + 1) * OVERDUE_STEP
        explained = move in own and situation.end_of(own[move]) >= now - grace
        if not explained and (move in waiting or times[move] < now - grace):
            holds[name] = own | {move: Hold("", now, until, "overdue")}
    return replace(situation, holds=holds)


def _is_reported(journey: Journey, move: int) -> bool:
    """No report is expected from a station that has no time in the timetable, or an estimated one."""
    call = journey.calls[move // 2]
    return call.stop or call.departure is not None or move // 2 + 1 == len(journey.calls)
