"""The event `forecast`: another system's estimate of a train's next move."""

from typing import Annotated, Literal, final

from pydantic import Field

from models.railway.constraints import Hold
from models.railway.events.base.calls import MoveEvent
from models.railway.events.base.event import Observation
from models.railway.events.base.records import Records
from models.railway.fields import Time
from models.railway.map.wording import Wording


@final
class Forecast(MoveEvent, Observation):
    """The move is expected no sooner than `at`. It replaces the train's last forecast; with no `at`, by none."""

    type: Literal["forecast"] = "forecast"
    at: Time | None = None
    # In a handover: each line and train whose lateness has led to this one.
    via: Annotated[list[Annotated[str, Field(max_length=500)]], Field(max_length=100)] | None = None

    @property
    def moment(self) -> str:
        return self.at or self.time

    def record(self, records: Records) -> None:
        context = records.context
        hold = Hold(self.id, context.seconds(self.time), context.seconds_if_given(self.at), "forecast")
        records.add_forecast(self, self.train, self.move(context), hold)

    def describe(self, words: Wording) -> str:
        when = f"at {words.minute(self.at)}" if self.at else "as planned"
        return f"Train {words.train(self.train)} is expected to {self.move_in_words(words)} {when}."
