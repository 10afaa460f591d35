"""Incidents and their answers in plain words."""

from collections.abc import Iterator

from models.railway.map.clock import duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording
from models.railway.plans.changes import compare
from models.railway.plans.plan import Plan, Revision
from simulator.driver import Answer

_MOST_LINES = 4


class Narrator:
    def __init__(self, running_map: RunningMap) -> None:
        self._map, self._words = running_map, Wording(running_map)

    def tell(self, answer: Answer) -> list[str]:
        """The incident, and then what was done about it."""
        return [
            f"{self._words.clock(answer.incident.time)[:5]}  {answer.incident.describe(self._words)}",
            *self._decisions(answer),
        ]

    def _decisions(self, answer: Answer) -> Iterator[str]:
        changes = compare(self._map, self._revision(answer.before), self._revision(answer.after))
        yield from (f"{meeting.text}." for meeting in changes.meetings[:_MOST_LINES])
        if len(changes.meetings) > _MOST_LINES:
            yield f"{len(changes.meetings) - _MOST_LINES} more crossings or overtakings change."
        said = {notice.text for notice in answer.before.notices}
        yield from (notice.text for notice in answer.after.notices if notice.text not in said)
        late = sorted(((t.delay, t.id) for t in changes.trains if t.delay and t.delay != t.delay_before), reverse=True)
        if late:
            more = f", and {len(late) - _MOST_LINES} more" if len(late) > _MOST_LINES else ""
            listed = ", ".join(f"{number_of(name)} by {duration_text(delay)}" for delay, name in late[:_MOST_LINES])
            yield f"Late at the end: {listed}{more}."
        else:
            yield "No train ends later for it."
        kept = answer.first.stats.keep_order_cost if answer.first.stats else None
        saved = 0 if kept is None else round(kept - answer.after.cost)
        gain = (
            f"; the search saved {duration_text(saved)} of weighted delay over keeping the order" if saved > 0 else ""
        )
        yield f"Safe plan in {1000 * answer.reaction:.0f} ms{gain}."

    def _revision(self, plan: Plan) -> Revision:
        return Revision(plan, {train.id: train.run(self._map.day) for train in plan.trains})
