"""Incidents and their answers in plain words."""

from collections.abc import Iterator

from models.railway.events import Event
from models.railway.map.clock import duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording
from models.railway.plans.changes import Changes, compare
from models.railway.plans.plan import Plan, Revision
from simulator.driver import Answer

_MOST_LINES = 4


class Narrator:
    """Tells what each incident did to the plan, for the terminal and the report."""

    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        self._words = Wording(running_map)

    def tell(self, answer: Answer) -> list[str]:
        """The incident, and then what was done about it."""
        return [incident_line(answer.incident, self._words), *self._decisions(answer)]

    def _decisions(self, answer: Answer) -> Iterator[str]:
        changes = compare(self._map, self._revision(answer.before), self._revision(answer.after))
        yield from (f"{meeting.text}." for meeting in changes.meetings[:_MOST_LINES])
        if len(changes.meetings) > _MOST_LINES:
            yield f"{len(changes.meetings) - _MOST_LINES} more crossings or overtakings change."
        said = {notice.text for notice in answer.before.notices}
        yield from (notice.text for notice in answer.after.notices if notice.text not in said)
        yield _late_trains(changes)
        yield _reaction(answer)

    def _revision(self, plan: Plan) -> Revision:
        return Revision(plan, {train.id: train.run(self._map.day) for train in plan.trains})


def incident_line(incident: Event, words: Wording) -> str:
    """Such as "11:49  Train 407 is held at Orvela for 25 min."."""
    return f"{words.clock(incident.time)[:5]}  {incident.describe(words)}"


def _late_trains(changes: Changes) -> str:
    late = [(train.delay, train.id) for train in changes.trains if train.delay and train.delay != train.delay_before]
    if not late:
        return "No train ends later for it."
    late.sort(reverse=True)
    listed = ", ".join(f"{number_of(name)} by {duration_text(delay)}" for delay, name in late[:_MOST_LINES])
    if len(late) > _MOST_LINES:
        listed += f", and {len(late) - _MOST_LINES} more"
    return f"Late at the end: {listed}."


def _reaction(answer: Answer) -> str:
    text = f"Safe plan in {1000 * answer.reaction:.0f} ms"
    stats = answer.first.stats
    if stats and stats.keep_order_cost is not None:
        saved = round(stats.keep_order_cost - answer.after.cost)
        if saved > 0:
            text += f"; the search saved {duration_text(saved)} of weighted delay over keeping the order"
    return f"{text}."
