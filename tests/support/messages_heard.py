"""Whole feed messages, read and translated on the line of `tests.support.updates`. Nothing here needs the engine."""

from dataclasses import replace

from models.errors import InputError
from models.feeds.reading import guess_format, read_snapshot
from models.railway.map.clock import parse_clock
from tests.support.updates import Listener, in_words


class Receiver(Listener):
    """A listener that takes messages. Given `now`, it refuses events from the future, as the wall clock does."""

    def read(self, payload, now=None, **fields):
        """The events that a message makes, in words. `fields` replace those of its snapshot."""
        snapshot = replace(read_snapshot(guess_format(payload), payload, self.dispatcher.map.day.zone), **fields)
        clock = now and parse_clock(now)

        def accept(event):
            if clock and self.dispatcher.map.day.seconds(event.time) > clock + 60:
                raise InputError("it is in the future")
            return self.dispatcher.accept(event)

        self.tally = self.translator.take(snapshot, clock or self.dispatcher.ledger.latest, accept)
        return [in_words(event.model_dump()) for event in self.tally.events]

    def restarted(self):
        return Receiver(dispatcher=self.dispatcher)

    def running(self):
        """The stations of each train that runs."""
        journeys = self.dispatcher.ledger.situation(None).journeys
        return {name: "".join(journey.stations) for name, journey in journeys.items()}
