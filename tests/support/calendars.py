"""A line that runs day after day, without a broker."""

from daemon.loop.checkpoints import DUE, Checkpointer
from daemon.loop.clock import Clock
from daemon.settings import Settings
from daemon.storage.records import Checkpoint
from models.railway.events import parse_event
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.rollover import begin
from tests.support.tiny import Desk, event

DAILY = {"calendar": {}}


class Office(Desk):
    """A desk that rolls over as the daemon does, on the events clock."""

    def __init__(self, source):
        settings = Settings()
        self.dispatcher = Dispatcher(source, settings.engine)
        self.seconds = 0.2
        self.adviser = None
        self.revision = None
        begin(self.dispatcher, None, settings.horizon)
        self.clock = Clock(self.dispatcher, wall=False, horizon=settings.horizon, history=settings.history)
        self.checkpointer = Checkpointer(self.dispatcher, self.clock, settings)
        self.plan = self._settle(self.dispatcher.timetable())

    def tell(self, *events):
        for data in events:
            self.clock.require_timely(self.dispatcher.dated(parse_event(data)))
        super().tell(*events)
        if self.checkpointer.calendar_urgency() >= DUE:
            return self.turn()
        return self.plan

    def turn(self, timetable=None, now=None):
        """Rolls over, and checks that a restart would make the same of the checkpoint."""
        rollover = self.checkpointer.roll_over(self.dispatcher.fork(), now or self.clock.instant(), timetable)
        self.dispatcher.become(rollover.dispatcher)
        self.adviser = None
        self.dropped = rollover.dropped
        self.plan = self._settle(rollover.round)
        stored = rollover.new_checkpoint.checkpoint.encode()
        restored = Checkpoint.decode(stored).ledger(self.dispatcher.source)
        assert restored.map.document() == self.dispatcher.map.document()
        assert restored.tally() == self.dispatcher.ledger.tally()
        return self.plan

    def go_to(self, *times):
        for time in times:
            self.tell(event(time, "tick"))
        return [each.id for each in self.plan.trains]
