"""A line that runs day after day, without a broker."""

from daemon.loop.checkpoints import Checkpointer
from daemon.loop.clock import Clock
from daemon.settings import Settings
from daemon.storage.records import Checkpoint
from models.railway.events import parse_event
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.rollover import begin
from tests.support.tiny import Desk, event

DAILY = {"calendar": {}}


class Office(Desk):
    """Turns as the daemon does, on the events clock."""

    def __init__(self, source):
        self.settings = settings = Settings()
        self.dispatcher, self.seconds, self.adviser, self.revision = (
            Dispatcher(source, settings.engine),
            0.2,
            None,
            None,
        )
        begin(self.dispatcher, None, settings.horizon)
        self.clock = Clock(self.dispatcher, wall=False, horizon=settings.horizon, history=settings.history)
        self.checkpointer = Checkpointer(self.dispatcher, self.clock, settings)
        self.plan = self._settle(self.dispatcher.timetable())

    def tell(self, *events):
        for data in events:
            self.clock.require_timely(self.dispatcher.dated(parse_event(data)))
        super().tell(*events)
        return self.turn() if self.checkpointer.calendar_urgency() >= 1 else self.plan

    def turn(self, timetable=None, now=None):
        turn = self.checkpointer.roll_over(self.dispatcher.fork(), now or self.clock.instant(), timetable)
        self.dispatcher.become(turn.dispatcher)
        self.adviser, self.dropped = None, turn.dropped
        self.plan = self._settle(turn.round)
        # What a restart would make of it.
        restored = Checkpoint.model_validate_json(turn.new_checkpoint.checkpoint.model_dump_json()).ledger(
            self.dispatcher.source
        )
        assert (restored.map.document(), restored.tally()) == (
            self.dispatcher.map.document(),
            self.dispatcher.ledger.tally(),
        )
        return self.plan

    def go_to(self, *times):
        for time in times:
            self.tell(event(time, "tick"))
        return [each.id for each in self.plan.trains]
