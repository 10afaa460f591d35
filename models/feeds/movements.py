"""Brings a feed's reports and its forecast of a train into line with an update."""

from collections.abc import Iterator, Mapping

from models.feeds.actuals import Progress
from models.feeds.decided import Decided
from models.feeds.forecasts import new_forecast
from models.feeds.holdings import Holdings, revoking
from models.feeds.matching import Match, Matcher
from models.feeds.service_changes import Fields, at_move
from models.railway.events import Cut
from models.rescheduling.dispatcher import Dispatcher

# The time and the track that an update gives for each move that has happened, by train, station, visit and kind.
Reported = dict[tuple[object, ...], tuple[int, str | None]]


class Movements:
    """Makes `position` and `forecast` events. It is made anew for each snapshot."""

    def __init__(self, dispatcher: Dispatcher, matcher: Matcher, holdings: Holdings, decided: Decided) -> None:
        self._dispatcher = dispatcher
        self._matcher = matcher
        self._holdings = holdings
        self._decided = decided

    def retractions(self, match: Match, progress: Progress, known: int) -> Iterator[Fields]:
        """Revokes the feed's reports of moves that it now says are still to come."""
        ledger = self._dispatcher.ledger
        for move in sorted(progress.awaited, reverse=True):
            tried = set()
            # A report that is revoked brings back the one that it had corrected.
            while (report := ledger.reports(match.journey.train.id).get(move)) and report.event not in tried:
                tried.add(report.event)
                event = ledger.event(report.event)
                if event and self._holdings.is_own(event) and report.known < known:
                    yield revoking(event)

    def positions(
        self,
        match: Match,
        progress: Progress,
        known: int,
        before: Mapping[tuple[object, ...], object],
        said: Reported,
        *,
        may_correct: bool,
    ) -> Iterator[Fields]:
        """Notes each in `said`. What the feed has said `before` is not sent again, so a person's correction stands."""
        journey = match.journey
        reports = self._dispatcher.ledger.reports(journey.train.id)
        calls = dict(match.calls)
        for move, time in progress.actual.items():
            index = move // 2
            track = None
            if index in calls:
                track = self._matcher.track(journey.stations[index], calls[index])
            place = at_move(journey, move)
            key = tuple(place.values())
            said[key] = (time, track)
            if before.get(key) == said[key]:
                continue
            if old := reports.get(move):
                differs = old.at != time or track not in (None, old.track)
                if not (differs and may_correct and known >= old.known) or move in progress.rough:
                    continue
            yield {"type": "position", **place, "at": self._dispatcher.map.day.iso(time), "track": track}

    def forecast(self, match: Match, progress: Progress, known: int, *, is_repeat: bool) -> Iterator[Fields]:
        ledger = self._dispatcher.ledger
        name = match.journey.train.id
        if match.update.cancelled or self._is_for_a_unit_that_never_comes(match):
            return
        standing = ledger.forecast(name)
        if progress.expected is None:
            if standing and _has_nothing_for(match, standing[0]):
                yield from self._holdings.forecast_withdrawn(name, known)
            return
        # Saying the same again does not overrule what somebody else has said since.
        is_overruled = standing and not self._holdings.is_own(ledger.event(standing[1].event))
        if is_repeat and is_overruled and standing and standing[0] >= progress.expected.move:
            return
        if forecast := new_forecast(self._dispatcher, match.journey, progress.ahead, known):
            yield forecast

    def _is_for_a_unit_that_never_comes(self, match: Match) -> bool:
        """So are a feed's times for a train that has other stock, until it has seen it, unless it cut it itself."""
        journey = match.journey
        if self._dispatcher.ledger.reports(journey.train.id):
            return False
        if journey.of is not None:
            return not any(isinstance(event, Cut) for event in self._holdings.changes(journey.of))
        return self._decided.has_other_stock(journey.train.id)


def _has_nothing_for(match: Match, move: int) -> bool:
    """Whether an update with no estimates speaks for this move too."""
    return match.update.complete or any(moment.no_data for own, moment in match.moments() if own <= move)
