"""A line, and a feed's updates about it as a reader gives them. Nothing here needs a file or the engine.

Train 1 is the trip "local", with the number 101. It leaves A at 08:00, stops at B from 08:10 to 08:11 on track 1 and
at C from 08:20 to 08:21, and reaches D at 08:30. It could run each section in 8 minutes, and stop for 30 seconds.
"""

from itertools import pairwise

from models.feeds.matching import Matcher
from models.feeds.translator import Translator
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Snapshot
from models.railway.events import parse_event
from models.railway.map.clock import clock_text, parse_clock
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings

# Midnight before 2 March 2026 in Oslo, in seconds since 1970.
EPOCH = 1_772_406_000
CANCELLED = Moment(cancelled=True)


def stopping(name="1", route="ABCD", start="08:00", changes=None, **fields):
    """`changes` has more fields for some calls, by their places."""
    first = parse_clock(start)
    calls = [{"station": route[0], "departure": start, "stop": True}]
    for place, station in enumerate(route[1:], 1):
        arrival = first + 600 * place
        call = {"station": station, "arrival": clock_text(arrival), "run": 480, "stop": True}
        if place < len(route) - 1:
            call |= {"departure": clock_text(arrival + 60), "dwell": 30}
        calls.append(call)
    for place, more in (changes or {}).items():
        calls[place] |= more
    return {"id": name, "calls": calls, **fields}


def local(route="ABCD", start="08:00", changes=None, name="1", **fields):
    fields = {"source": {"trip_id": "local", "number": "101"}} | fields
    return stopping(name, route, start, {1: {"track": "1"}} | (changes or {}), **fields)


def valley(*trains, **fields):
    tracks = [{"id": "1", "stop_id": "B1"}, {"id": "2", "stop_id": "B2"}, {"id": "3", "platform": False}]
    document = {
        "line": "valley",
        "service_date": "2026-03-02",
        "timezone": "Europe/Oslo",
        "stations": [
            {"id": "A", "name": "Ås", "tracks": 2},
            {"id": "B", "name": "Bø stasjon", "tracks": tracks, "codes": ["old B"]},
            {"id": "C", "tracks": [{"id": "1", "stop_id": "C1"}, {"id": "2", "stop_id": "C2"}]},
            {"id": "D", "tracks": 2},
        ],
        "sections": [{"id": f"{one}-{other}", "from": one, "to": other} for one, other in pairwise("ABCD")],
        "trains": list(trains) or [local()],
    }
    return RunningMap.model_validate(document | fields)


def when(clock, plus=0):
    return EPOCH + parse_clock(clock) + plus


def aimed(clock, plus=0):
    return Moment(aimed=when(clock, plus))


def expected(clock, plus=0):
    return Moment(expected=when(clock, plus))


def actual(clock, plus=0):
    return Moment(actual=when(clock, plus))


def gone(stop):
    return CallUpdate(stop, CANCELLED, CANCELLED)


def update(*calls, at=None, **fields):
    """About the trip "local", unless `trip_id` says otherwise. `at` is its time stamp."""
    return JourneyUpdate(calls=calls, **{"trip_id": "local", "recorded": at and when(at)} | fields)


def matcher_of(source):
    matcher = Matcher(source)
    matcher.learn(source.journeys)
    return matcher


def matched(journey_update, source=None, now="08:00"):
    return matcher_of(source or valley()).match(journey_update, parse_clock(now))


def in_words(fields):
    """Such as "position B arrival 08:10:00 1", whose last word is the track."""
    words = [fields["type"], fields.get("station"), fields.get("kind"), (fields.get("at") or "")[11:19]]
    return " ".join(word for word in [*words, fields.get("track")] if word)


class Listener:
    """A translator and its dispatcher."""

    def __init__(self, source=None, dispatcher=None, name="feed", **options):
        self.dispatcher = dispatcher or Dispatcher(source or valley(), EngineSettings())
        self.translator = Translator(name, self.dispatcher, **options)

    def hear(self, *updates, now=None):
        """The events that a snapshot makes, in words."""
        self.tally = self.translator.take(Snapshot(list(updates)), now and parse_clock(now), self.dispatcher.accept)
        return [in_words(event.model_dump()) for event in self.tally.events]

    def tell(self, fields):
        """An event that comes from elsewhere."""
        self.dispatcher.accept(parse_event(fields))
