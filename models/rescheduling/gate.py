"""The last step before publishing: the checker's verdict, and the notices that go with the plan."""

from models.errors import NoPlanError
from models.railway.checker import Violation
from models.railway.checker.inspection import Inspection
from models.railway.clock import clock_text
from models.railway.journey import Runs
from models.railway.plan import Notice
from models.railway.situation import Hold, Situation, Span, place_text
from models.rescheduling.concessions import Concessions, Knot, Wish


def pass_gate(
    situation: Situation, runs: Runs, past: Runs, concessions: Concessions, inspection: Inspection | None = None
) -> list[Notice]:
    """Raises NoPlanError for any broken rule that the past, a deadlock or a wish given up does not account for."""
    require_past(runs, past, situation.now)
    notices = [_deadlock(situation, knot, past) for knot in concessions.knots]
    for violation in (inspection or Inspection(situation, runs)).violations:
        happened = violation.is_fact(lambda train, move: move < past[train].passed)
        wish = Wish.broken_by(violation) if violation.is_wish else None
        if happened or (wish and concessions.waives(wish)):
            notices.append(_broken(situation, violation))
        elif not any(len(knot.trains.intersection(violation.trains)) > 1 for knot in concessions.knots):
            raise NoPlanError(f"the plan found breaks a rule: {violation}")
    for lost in situation.lost_links:
        text = f"The {lost.rule} from {lost.trains[0]} to {lost.trains[1]} at {lost.station} is given up: "
        text += "one of them no longer calls there."
        notices.append(Notice(kind="given_up", rule=lost.rule, trains=list(lost.trains), place=lost.station, text=text))
    notices += _open_ends(situation) + _overdue(situation)
    return [notice.model_copy(update={"text": situation.map.in_local_time(notice.text)}) for notice in notices]


def _overdue(situation: Situation) -> list[Notice]:
    notices = []
    for name, holds in situation.holds.items():
        for move in (move for move, hold in holds.items() if hold.rule == "overdue"):
            station, kind = (
                situation.map.station[situation.journeys[name].stations[move // 2]],
                "departure" if move % 2 else "arrival",
            )
            text = (
                f"The {kind} of {name} at {station.label} has not been reported. The plan takes it to be still to come."
            )
            notices.append(Notice(kind="overdue", rule="overdue", trains=[name], place=station.id, text=text))
    return notices


def require_past(runs: Runs, past: Runs, now: int | None) -> None:
    for name, before in past.items():
        run = runs[name]
        if not before.begins(run):
            raise NoPlanError(f"the plan found changes what train {name} has already done")
        if now is not None and min(run.times[before.passed :], default=now) < now:
            raise NoPlanError(f"the plan found has train {name} do something in the past")


def _broken(situation: Situation, violation: Violation) -> Notice:
    return Notice(
        kind="given_up" if violation.is_wish else "contradiction",
        rule=violation.rule,
        trains=list(violation.trains),
        place=violation.place,
        time=None if violation.time is None else situation.map.day.iso(violation.time),
        event=violation.event,
        text=f"{'Given up' if violation.is_wish else 'What has happened breaks a rule'}: {violation}.",
    )


def _deadlock(situation: Situation, knot: Knot, past: Runs) -> Notice:
    trains = sorted(knot.trains)
    stands = (situation.place(name, past[name].passed - 1, past[name].tracks) for name in trains)
    place = ", ".join({place_text(place): None for place in stands if place})
    text = (
        f"Deadlock: {', '.join(trains)} block each other ({place}). One must set back. "
        f"The plan assumes that they are past each other by {clock_text(knot.until)}; their times are not advice."
    )
    time = situation.map.day.iso(knot.until)
    return Notice(kind="deadlock", rule="deadlock", trains=trains, place=place, time=time, text=text)


def _open_ends(situation: Situation) -> list[Notice]:
    def notice(rule: str, incident: Span | Hold, trains: list[str], place: str) -> Notice:
        end = situation.end_of(incident)
        text = f"The {rule} in {place} (event {incident.event}) has no known end. The plan assumes {clock_text(end)}."
        time = situation.map.day.iso(end)
        return Notice(
            kind="open_end", rule=rule, trains=trains, place=place, time=time, event=incident.event, text=text
        )

    spans = [("closure", span) for span in situation.closures]
    spans += [("speed restriction", span) for span in situation.restrictions]
    return [notice(rule, span, [], place_text(span.place)) for rule, span in spans if span.until is None] + [
        notice("stall", hold, [name], f"section {situation.place(name, move - 1, [])}")
        for name, holds in situation.holds.items()
        for move, hold in holds.items()
        if hold.until is None
    ]
