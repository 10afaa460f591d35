"""What a dispatcher must know before trusting a plan's times, the gravest first."""

from collections.abc import Iterator

from models.railway.checker import Violation
from models.railway.constraints import Hold, Span, place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs
from models.railway.map.wording import Wording
from models.railway.plans.plan import Notice
from models.railway.state.situation import Doubt, SetAside, Situation
from models.rescheduling.concessions import Deadlock
from models.rescheduling.findings import sum_up_facts

_GRAVITY = ["deadlock", "no_stock", "given_up", "open_end", "overdue", "contradiction", "set_aside", "finding"]
_DOUBTS: dict[Doubt, str] = {
    "early": "it is far ahead of the timetable. It counts once another report bears it out",
    "another day": "it is over 12 hours early, and probably of another day's train",
    "impossible": "the train's other reports rule it out",
}


def write_notices(
    situation: Situation, past: Runs, deadlocks: tuple[Deadlock, ...], given_up: list[Violation], facts: list[Violation]
) -> list[Notice]:
    """`facts` are the rules that were broken by what has already happened."""
    notices = [
        *(_deadlock(situation, deadlock, past) for deadlock in deadlocks),
        *(_given_up(situation, violation) for violation in given_up),
        *_stockless(situation),
        *_lost_links(situation),
        *_open_ends(situation),
        *_overdue(situation),
        *sum_up_facts(situation, facts),
        *_set_aside(situation),
    ]
    notices.sort(key=lambda notice: _GRAVITY.index(notice.kind))
    return [
        notice.model_copy(update={"text": situation.map.in_local_time(notice.text, situation.now)})
        for notice in notices
    ]


def _deadlock(situation: Situation, deadlock: Deadlock, past: Runs) -> Notice:
    trains = sorted(deadlock.trains)
    stands = (situation.place(name, past[name].passed - 1, past[name].tracks) for name in trains)
    place = ", ".join({place_text(place): None for place in stands if place})
    names = ", ".join(map(Wording(situation.map, situation.now).train, trains))
    if deadlock.is_within_tolerance:
        text = (
            f"As their reports are stamped, {names} are in each other's way ({place}). "
            "The plan takes the stamps to be a little off, and lets them run on."
        )
        return Notice(kind="contradiction", rule="order", trains=trains, place=place, text=text)
    if deadlock.until is None:
        text = (
            f"Alarm: {names} are reported head-on on single track ({place}). Check where they are. "
            "The plan takes a report or the map to be wrong, and lets them run on; their times are not advice."
        )
        return Notice(kind="deadlock", rule="deadlock", trains=trains, place=place, text=text)
    text = (
        f"Deadlock: {names} block each other ({place}). One must set back. "
        f"The plan assumes that they are past each other by {clock_text(deadlock.until)}; their times are not advice."
    )
    time = situation.map.day.iso(deadlock.until)
    return Notice(kind="deadlock", rule="deadlock", trains=trains, place=place, time=time, text=text)


def _given_up(situation: Situation, violation: Violation) -> Notice:
    return Notice(
        kind="given_up",
        rule=violation.rule,
        trains=list(violation.trains),
        place=violation.place,
        time=None if violation.time is None else situation.map.day.iso(violation.time),
        event=violation.event,
        text=f"Given up: {violation}.",
    )


def _stockless(situation: Situation) -> Iterator[Notice]:
    """Until the train would have ended."""
    words = Wording(situation.map, situation.now)
    for each in situation.stockless:
        timetable = situation.routes[each.train].timetable
        if situation.now is not None and situation.now > timetable[-1]:
            continue
        text = (
            f"{words.train(each.train)} does not run: the stock of {words.train(each.inward)} does not come to "
            f"{words.station(each.station)} for it. Cancel it, or give it other stock."
        )
        trains = [each.train, each.inward]
        time = situation.map.day.iso(timetable[1])
        yield Notice(
            kind="no_stock", rule="stock", trains=trains, place=each.station, time=time, event=each.event, text=text
        )


def _lost_links(situation: Situation) -> Iterator[Notice]:
    for lost in situation.lost_links:
        first, second = lost.trains
        text = f"The {lost.rule} from {first} to {second} at {lost.station} is given up: "
        text += "one of them no longer calls there."
        yield Notice(kind="given_up", rule=lost.rule, trains=list(lost.trains), place=lost.station, text=text)


def _open_ends(situation: Situation) -> Iterator[Notice]:
    def notice(rule: str, incident: Span | Hold, trains: list[str], place: str) -> Notice:
        end = situation.end_of(incident)
        text = f"The {rule} in {place} has no known end. The plan assumes {clock_text(end)}."
        if rule == "stock":
            owner = Wording(situation.map, situation.now).train(trains[0])
            text = f"The stock of {owner} holds {place} until it is moved. The plan assumes {clock_text(end)}."
        time = situation.map.day.iso(end)
        return Notice(
            kind="open_end", rule=rule, trains=trains, place=place, time=time, event=incident.event, text=text
        )

    for rule, spans in (("closure", situation.closures), ("speed restriction", situation.restrictions)):
        for span in spans:
            place = f"track {span.road} of {place_text(span.place)}" if span.road else place_text(span.place)
            if span.until is None and span.train:
                yield notice("stock", span, [span.train], place)
            elif span.until is None:
                yield notice(rule, span, [], place)
    for name, holds in situation.holds.items():
        for move, hold in holds.items():
            if hold.until is None and hold.rule == "stock":
                yield notice("stock", hold, [name], f"a track at {situation.journeys[name].stations[-1]}")
            elif hold.until is None:
                yield notice("stall", hold, [name], f"section {situation.place(name, move - 1, [])}")


def _overdue(situation: Situation) -> Iterator[Notice]:
    for name, holds in situation.holds.items():
        for move, hold in holds.items():
            if hold.rule == "overdue":
                station = situation.map.station[situation.journeys[name].stations[move // 2]]
                kind = "departure" if move % 2 else "arrival"
                text = f"The {kind} of {name} at {station.label} has not been reported. "
                text += "The plan takes it to be still to come."
                yield Notice(kind="overdue", rule="overdue", trains=[name], place=station.id, text=text)


def _set_aside(situation: Situation) -> Iterator[Notice]:
    """One for each train and doubt, about the first such report."""
    doubted: dict[tuple[str, Doubt], list[SetAside]] = {}
    for each in situation.set_aside:
        doubted.setdefault((each.train, each.doubt), []).append(each)
    for (name, doubt), (first, *others) in doubted.items():
        station = situation.map.station[situation.routes[name].stations[first.move // 2]]
        verb = "left" if first.move % 2 else "reached"
        train = Wording(situation.map, situation.now).train(name)
        text = f"The report that {train} {verb} {station.label} at {clock_text(first.report.at)} "
        more = f", with {len(others)} more" if others else ""
        text += f"is set aside{more}: {_DOUBTS[doubt]}."
        time = situation.map.day.iso(first.report.at)
        event = first.report.event
        yield Notice(kind="set_aside", rule=doubt, trains=[name], place=station.id, time=time, event=event, text=text)
