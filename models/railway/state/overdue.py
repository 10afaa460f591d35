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
    """Holds each train at its first move that the last plan has more than `grace` ago, and nobody has reported.

    `planned_for` is the situation of that plan.
    """
    now = situation.now
    if now is None or planned_for.now is None:
        return situation
    holds = dict(situation.holds)
    next_step = (now // OVERDUE_STEP + 1) * OVERDUE_STEP
    for name, journey in situation.journeys.items():
        if name not in plan:
            continue
        times = plan[name].on(journey).times
        if not times or times[0] > now + OVERDUE_STEP:
            continue
        already_overdue = {move for move, hold in planned_for.holds.get(name, {}).items() if hold.rule == "overdue"}
        # What had long happened when the last plan was made, as before the daemon started, stays so.
        move = _awaited_move(situation, journey, times, already_overdue, since=planned_for.now - grace)
        if move is None or now - journey.timetable[move] > _LONGEST_SILENCE:
            continue
        own = holds.get(name, {})
        is_explained = move in own and situation.end_of(own[move]) >= now - grace
        is_overdue = move in already_overdue or times[move] < now - grace
        if is_overdue and not is_explained:
            holds[name] = own | {move: Hold("", now, next_step, "overdue")}
    return replace(situation, holds=holds)


def _awaited_move(
    situation: Situation, journey: Journey, times: list[int], overdue: set[int], since: int
) -> int | None:
    """The first move from `since` on whose report is still to come."""
    first = max(1, situation.last_known(journey.train.id) + 1)
    end = min(len(times), len(journey.timetable) - 1)
    for move in range(first, end):
        if _is_reported(journey, move) and (move in overdue or times[move] >= since):
            return move
    return None


def _is_reported(journey: Journey, move: int) -> bool:
    """No report is expected from a station that has no time in the timetable, or an estimated one."""
    call = journey.calls[move // 2]
    return call.stop or call.departure is not None or move // 2 == journey.last_call
