"""The event `decline`: no to an order."""

from typing import Literal, final

from models.railway.events.base.answers import Answer
from models.railway.map.wording import Wording


@final
class Decline(Answer):
    """The dispatcher will not follow an order. The plan does without it, and it is not offered again."""

    type: Literal["decline"] = "decline"

    def describe(self, words: Wording) -> str:
        return f"Declined: {self.order_in_words}."
