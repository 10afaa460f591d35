"""One producer's day, through the real reader and translator into a dispatcher."""

from models.errors import NoPlanError
from models.feeds.reading import read_snapshot
from models.feeds.translator import Translator
from models.railway.map.clock import clock_text
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.settings import EngineSettings
from simulator.producers.digitraffic import LiveTrains, NewVersions
from simulator.producers.gtfs_rt import DelaysOnly, StopsAhead, WholeTrips
from simulator.producers.producer import Producer
from simulator.producers.siri_et import ChangedJourneys, RecordedCalls
from simulator.round_trip.comparison import Comparison, Findings
from simulator.round_trip.delivery import Delivery

PRODUCERS: tuple[type[Producer], ...] = (
    WholeTrips,
    DelaysOnly,
    StopsAhead,
    RecordedCalls,
    ChangedJourneys,
    LiveTrains,
    NewVersions,
)


def round_trip(producer: Producer, delivery: Delivery, seed: int) -> Findings:
    """The dispatcher hears of the day only by the feed. It repairs its plan whenever there is news, with no search."""
    running_map = producer.room.map
    dispatcher = Dispatcher(running_map, EngineSettings(threads=1))
    dispatcher.published = plan = dispatcher.timetable().final()
    translator = Translator(producer.format, dispatcher)
    comparison = Comparison(producer)
    now = 0
    for now, messages in delivery.arrivals(producer, seed):
        has_news = False
        for message in messages:
            snapshot = read_snapshot(producer.format, message.payload, running_map.day.zone)
            tally = translator.take(snapshot, now, dispatcher.accept)
            comparison.hear(message)
            comparison.findings.unused += tally.faults + tally.unmatched
            has_news = has_news or bool(tally.events)
        if has_news:
            plan = _replanned(dispatcher, plan, now, comparison.findings)
        comparison.see(plan, now)
    plan = _replanned(dispatcher, plan, now, comparison.findings)
    comparison.see(plan, now)
    return comparison.close(plan)


def _replanned(dispatcher: Dispatcher, last: Outcome, now: int, findings: Findings) -> Outcome:
    """As in the daemon, the last plan stays if no other is found."""
    try:
        plan = dispatcher.repair(now).final()
    except NoPlanError as error:
        findings.no_plans.setdefault(str(error), f"{clock_text(now)}: {error}")
        return last
    dispatcher.published = plan
    return plan
