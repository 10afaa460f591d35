"""The incidents and locks that bear on a plan."""

from collections.abc import Iterator
from typing import Any

from models.advice.messages import Incident
from models.railway.events.base.answers import Terms
from models.railway.map.journey import Runs
from models.railway.map.wording import Wording
from models.railway.state.locks import latest_answers
from models.railway.state.situation import Situation


def list_incidents(situation: Situation, runs: Runs) -> list[Incident]:
    words, day, details = Wording(situation.map, situation.now), situation.map.day, dict(_details(situation, runs))
    incidents = []
    for name, event in situation.incidents.items():
        if name in details:
            own = {key: day.iso(v) if key in ("start", "until") else v for key, v in details[name].items()}
            time = day.iso(day.seconds(event.time))
            incidents.append(
                Incident(id=name, type=event.type, time=time, text=event.describe(words), note=event.note, **own)
            )
    return incidents


def _details(situation: Situation, runs: Runs) -> Iterator[tuple[str, dict[str, Any]]]:
    def at(name: str, move: int) -> dict[str, Any]:
        station = situation.journeys[name].stations[move // 2]
        return {"trains": [name], "station": station, "until": runs[name].times[move]}

    for span in (*situation.closures, *situation.restrictions):
        place = (
            {"section": span.place}
            if isinstance(span.place, str)
            else {"station": span.place[0], "track": span.place[1]}
        )
        yield span.event, place | {"start": span.start, "until": situation.end_of(span), "open_end": span.until is None}
    for name, holds in situation.holds.items():
        for move, hold in holds.items():
            yield hold.event, at(name, move) | {"open_end": hold.until is None}
    for lock in situation.locks:
        section = situation.place(*lock.move, []) if lock.after else None
        yield (
            lock.event,
            at(*lock.move) | {"trains": list(lock.trains), "section": section, "track": lock.track or None},
        )
    for answer in latest_answers(situation.incidents.values()).values():
        terms = answer.terms
        if terms and (end := _end_of(answer.id, terms, situation, runs)) is not None:
            yield answer.id, {"trains": terms.trains, "station": terms.station, "until": end}
    for event, name in situation.service_changes.items():
        end = max([situation.routes[name].timetable[-1], *(runs[name].times[-1:] if name in runs else [])])
        yield event, {"trains": [name], "until": end}


def _end_of(answer: str, terms: Terms, situation: Situation, runs: Runs) -> int | None:
    """An answer can be lifted until the last move that it locks; one that locks none, until its train has run."""
    moves = [move for lock in situation.locks if lock.event == answer for move in (lock.move, lock.after) if move]
    if moves:
        return max(runs[name].times[move] for name, move in moves)
    return next((runs[name].times[-1] for name in terms.trains if name in runs), None)
