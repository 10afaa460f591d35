"""Recovery options as the page shows them: their figures, and enough of each plan to draw it."""

import orjson

from daemon.web.service import Fields, changed_service
from models.railway.map.journey import Journey, Run
from models.recovery.messages import Recovery
from models.rescheduling.outcome import Outcome

# A train that is never further off its timetable than this is drawn by the timetable, which the page has already.
_ON_TIME = 60


def summary(recovery: Recovery) -> bytes:
    """Without the events, since the page applies and undoes an option by its id."""
    fields = recovery.model_dump(exclude={"options": {"__all__": {"events", "plan"}}, "in_force": {"undo"}})
    for written, option in zip(fields["options"], recovery.options, strict=True):
        written["has_events"] = bool(option.events)
    if recovery.in_force:
        fields["in_force"]["can_undo"] = recovery.in_force.undo is not None
    return orjson.dumps(fields)


def sketch(outcome: Outcome) -> bytes:
    situation = outcome.situation
    changed = []
    as_timetabled = []
    for name, run in outcome.runs.items():
        if _keeps_timetable(situation.journeys[name], run) and name in situation.map.journeys:
            as_timetabled.append(name)
        else:
            changed.append(_run(outcome, name))
    return orjson.dumps({"runs": changed, "as_timetabled": as_timetabled} | changed_service(situation, outcome.runs))


def _keeps_timetable(journey: Journey, run: Run) -> bool:
    if journey.via or run.roads or len(journey.calls) != len(journey.train.calls):
        return False
    departures = zip(run.times[1:-1:2], journey.timetable[1:-1:2], strict=True)
    leaves_on_time = all(abs(planned - timetabled) < _ON_TIME for planned, timetabled in departures)
    return leaves_on_time and run.times[-2] - journey.timetable[-2] < _ON_TIME


def _run(outcome: Outcome, name: str) -> Fields:
    """As the page keeps a train of the live plan."""
    run = outcome.runs[name]
    journey = outcome.situation.journeys[name]
    epoch = outcome.situation.map.day.epoch
    roads = [run.roads.get(call) for call in range(journey.last_call)]
    return {
        "id": name,
        "of": journey.of,
        "delay": outcome.delay(name),
        "passed": run.passed,
        "skipped": run.first,
        "via": run.via or None,
        "roads": roads if run.roads else None,
        "stations": journey.stations,
        "times": [epoch + time for time in run.times],
    }
