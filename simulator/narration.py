"""Incidents and their answers in plain words."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from models.railway.events import Event
from models.railway.map.clock import duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording, rounded
from models.railway.plans.changes import Changes, compare
from models.railway.plans.plan import Plan, PlannedTrain, Revision
from simulator.driver import Answer
from simulator.recovering.block import BLOCKAGE
from simulator.results import PUNCTUAL_SECONDS
from simulator.script import NEW_END

_MOST_LINES = 4


class Narrator:
    """Tells what each incident did to the plan, for the terminal and the report."""

    def __init__(self, running_map: RunningMap, *, options_follow: bool = False) -> None:
        """If `options_follow` a blockage, its first plan will not last, and is told in one line."""
        self._options_follow = options_follow
        self._map = running_map
        self._words = Wording(running_map)

    def tell(self, answer: Answer) -> list[str]:
        """The incident, and then what was done about it."""
        heading = incident_line(answer.incident, self._words)
        if self._options_follow and answer.incident.id in (BLOCKAGE, f"{BLOCKAGE}{NEW_END}"):
            return [heading, _meanwhile(answer)]
        return [heading, *self._decisions(answer)]

    def _decisions(self, answer: Answer) -> Iterator[str]:
        changes = compare(self._map, self._revision(answer.before), self._revision(answer.after))
        yield from (f"{meeting.text}." for meeting in changes.meetings[:_MOST_LINES])
        if len(changes.meetings) > _MOST_LINES:
            yield f"{len(changes.meetings) - _MOST_LINES} more crossings or overtakings change."
        yield from self._other_ways(answer)
        said = {notice.text for notice in answer.before.notices}
        yield from (notice.text for notice in answer.after.notices if notice.text not in said)
        yield _late_trains(changes)
        yield _reaction(answer)

    def _other_ways(self, answer: Answer) -> Iterator[str]:
        """The trains that are newly diverted, or newly sent against the usual direction of a track."""
        before = {train.id: train for train in answer.before.trains}
        diverted: dict[str, list[str]] = defaultdict(list)
        wrong_way = []
        for train in answer.after.trains:
            old = before.get(train.id)
            if train.via and (old is None or old.via != train.via):
                diverted[", ".join(map(self._words.station, train.via[1:-1] or train.via))].append(train.id)
            if self._runs_wrong_way(train) and not (old and self._runs_wrong_way(old)):
                wrong_way.append(train.id)
        for way, names in diverted.items():
            yield f"Diverted via {way}: {_listed(list(map(number_of, names)))}."
        if wrong_way:
            yield f"Over the other direction's track: {_listed(list(map(number_of, wrong_way)))}."

    def _runs_wrong_way(self, train: PlannedTrain) -> bool:
        return any(
            self._map.between[before.station, call.station].is_wrong_way(before.station, call.section_track)
            for before, call in pairwise(train.calls)
            if call.section_track
        )

    def _revision(self, plan: Plan) -> Revision:
        return Revision(plan, {train.id: train.run(self._map.day) for train in plan.trains})


def incident_line(incident: Event, words: Wording) -> str:
    """Such as "11:49  Train 407 is held at Orvela for 25 min."."""
    text = incident.describe(words)
    if incident.recovery_option:
        text = f"Recovery option: {incident.note or incident.recovery_option}."
    elif incident.id == f"{BLOCKAGE}{NEW_END}":
        text = f"Its end is now known. {text}"
    return f"{words.clock(incident.time)[:5]}  {text}"


def _meanwhile(answer: Answer) -> str:
    late = [train.delay for train in answer.after.trains if train.delay > PUNCTUAL_SECONDS]
    text = f"A safe plan came in {1000 * answer.reaction:.0f} ms"
    if not late:
        return f"{text}, and in it every train ends on time."
    return f"{text}. With nothing else done, {len(late)} train(s) end late, by up to {rounded(max(late))}."


def _late_trains(changes: Changes) -> str:
    late = [(train.delay, train.id) for train in changes.trains if train.delay and train.delay != train.delay_before]
    if not late:
        return "No train ends later for it."
    late.sort(reverse=True)
    delays = [f"{number_of(name)} by {duration_text(delay)}" for delay, name in late]
    return f"Late at the end: {_listed(delays)}."


def _listed(items: list[str]) -> str:
    listed = ", ".join(items[:_MOST_LINES])
    if len(items) > _MOST_LINES:
        listed += f", and {len(items) - _MOST_LINES} more"
    return listed


def _reaction(answer: Answer) -> str:
    text = f"Safe plan in {1000 * answer.reaction:.0f} ms"
    stats = answer.first.stats
    if stats and stats.keep_order_cost is not None:
        saved = round(stats.keep_order_cost - answer.after.cost - answer.after.prices + answer.first.prices)
        if saved > 0:
            text += f"; the search saved {duration_text(saved)} of weighted delay over keeping the order"
    return f"{text}."
