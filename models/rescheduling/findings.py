"""The rules that the past has broken, summed up. A real day breaks a hundred by a few seconds each."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from models.railway.checker import Violation
from models.railway.map.clock import STAMP_TOLERANCE, duration_text
from models.railway.plans.plan import Notice
from models.railway.state.situation import Situation

# So many trains show that it is the map that is off, if they typically differ from it by so much.
_ENOUGH_TRAINS = 4
_TYPICAL_SECONDS = 30
_A_LITTLE_EARLY = 600
_MOST_SECTIONS_APART = 2
_MOST_TOLD = 10
_THE_LINE = "the line"
# These compare two stamps, and both may be off.
_BETWEEN_STAMPS = frozenset(
    {"run", "dwell", "section", "station track", "headway", "expedition", "reception", "blocks", "conflicting moves"}
)
_OF_THE_PLACE = {
    "dwell": "Trains stand at {place} for less time than the map says",
    "headway": "Trains follow each other in {place} more closely than the map says",
    "expedition": "Trains enter {place} sooner after an opposing train than the map says",
    "reception": "Trains arrive at {place} closer together than the map says",
    "station track": "Two trains were on {place} together, so the map may lack a track there",
    "blocks": "More trains were in {place} than it has blocks",
    "conflicting moves": "Trains cross each other's paths at {place} closer together than the map says",
    "speed restriction": "Trains come to {place} quicker than the speed restriction allows",
}


def sum_up_facts(situation: Situation, facts: list[Violation]) -> Iterator[Notice]:
    """A finding for each place where the map is off, and a contradiction for each train, or pair, that broke a rule."""
    quick: dict[tuple[str, str], list[Violation]] = defaultdict(list)
    by_place: dict[tuple[str, str], list[Violation]] = defaultdict(list)
    by_trains: dict[tuple[str, frozenset[str]], list[Violation]] = defaultdict(list)
    early: list[Violation] = []
    for fact in facts:
        if fact.rule == "run":
            name, arrival = fact.moves[0]
            origin, destination = situation.journeys[name].stations[arrival // 2 - 1 : arrival // 2 + 1]
            quick[origin, destination].append(fact)
        elif is_within_tolerance(fact):
            continue
        elif fact.rule == "early" and _is_passing_a_little_early(situation, fact):
            early.append(fact)
        elif fact.rule in _OF_THE_PLACE:
            by_place[fact.rule, fact.place].append(fact)
        else:
            by_trains[fact.rule, frozenset(fact.trains)].append(fact)
    yield from (_contradiction(situation, own) for own in by_trains.values())
    yield from (_of_the_place(situation, own) for own in by_place.values())
    yield from _together(list(_quick_sections(situation, quick)))
    if early:
        most = duration_text(max(fact.short_by or 0 for fact in early))
        text = f"Trains pass stations up to {most} ahead of the timetable: {len(early)} time(s), last {early[-1]}."
        yield Notice(
            kind="finding", rule="early", trains=[], place=_THE_LINE, time=_time(situation, early[-1]), text=text
        )


def is_within_tolerance(fact: Violation) -> bool:
    """Whether inexact stamps are enough to explain it."""
    if fact.rule == "no swap":
        return True
    stamps = 2 if fact.rule in _BETWEEN_STAMPS else 1
    return fact.short_by is not None and fact.short_by <= stamps * STAMP_TOLERANCE


def _is_passing_a_little_early(situation: Situation, fact: Violation) -> bool:
    """Nobody is left behind by that."""
    name, move = fact.moves[0]
    is_passing = move > 1 and not situation.journeys[name].calls[move // 2].stop
    return is_passing and (fact.short_by or 0) <= _A_LITTLE_EARLY


def _time(situation: Situation, fact: Violation) -> str | None:
    return None if fact.time is None else situation.map.day.iso(fact.time)


def _together(findings: list[Notice]) -> list[Notice]:
    """When it is so in many sections, that is one finding about the map."""
    if len(findings) <= _MOST_SECTIONS_APART:
        return findings
    latest = sorted(findings, key=lambda finding: finding.time or "", reverse=True)
    text = " ".join(
        [
            f"The map's running times are too long in {len(findings)} sections.",
            *(own.text for own in latest[:_MOST_TOLD]),
        ]
    )
    return [Notice(kind="finding", rule="run", trains=[], place=_THE_LINE, time=latest[0].time, text=text)]


def _contradiction(situation: Situation, facts: list[Violation]) -> Notice:
    first = facts[0]
    more = f" So it was {len(facts) - 1} more time(s)." if len(facts) > 1 else ""
    return Notice(
        kind="contradiction",
        rule=first.rule,
        trains=list(first.trains),
        place=first.place,
        time=_time(situation, first),
        text=f"What has happened breaks a rule: {first}.{more}",
    )


def _of_the_place(situation: Situation, facts: list[Violation]) -> Notice:
    last = facts[-1]
    station = situation.map.station.get(last.place)
    text = _OF_THE_PLACE[last.rule].format(place=station.label if station else last.place)
    if len(facts) > 1:
        text += f": {len(facts)} time(s), last {last}."
    else:
        text += f": {last}."
    return Notice(kind="finding", rule=last.rule, trains=[], place=last.place, time=_time(situation, last), text=text)


def _quick_sections(situation: Situation, quick: dict[tuple[str, str], list[Violation]]) -> Iterator[Notice]:
    """One for each section, with a sentence for each direction."""
    sentences: dict[str, list[str]] = defaultdict(list)
    times: dict[str, int] = {}
    for leg, facts in quick.items():
        if sentence := _quick_direction(situation, leg, facts):
            section = situation.map.between[leg].id
            sentences[section].append(sentence)
            times[section] = max(times.get(section, 0), facts[-1].time or 0)
    for section, own in sentences.items():
        time = situation.map.day.iso(times[section])
        yield Notice(kind="finding", rule="run", trains=[], place=f"section {section}", time=time, text=" ".join(own))


def _quick_direction(situation: Situation, leg: tuple[str, str], facts: list[Violation]) -> str | None:
    origin, destination = (situation.map.station[station].label for station in leg)
    way = f"from {origin} to {destination}"
    if len(facts) >= _ENOUGH_TRAINS:
        savings = _reported_savings(situation, leg)
        if len(savings) >= _ENOUGH_TRAINS and (typical := round(median(savings))) >= _TYPICAL_SECONDS:
            return f"Trains take {duration_text(typical)} less {way} than the map says (median of {len(savings)})."
    beyond = [fact.short_by or 0 for fact in facts if not is_within_tolerance(fact)]
    if beyond:
        return f"{len(beyond)} train(s) took up to {duration_text(max(beyond))} less {way} than the map says."
    return None


def _reported_savings(situation: Situation, leg: tuple[str, str]) -> list[int]:
    """For each train reported at both ends, how much less time it took than the map gives it."""
    origin, _ = leg
    savings = []
    for name, reports in situation.reports.items():
        journey = situation.journeys[name]
        for entry in situation.entries(name, situation.map.between[leg].id):
            if journey.stations[entry // 2] == origin and entry in reports and entry + 1 in reports:
                savings.append(journey.least[entry] - (reports[entry + 1].at - reports[entry].at))
    return savings
