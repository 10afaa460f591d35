"""The event `accept`: yes to an order."""

from typing import Literal, final

from models.railway.events.base.answers import Answer
from models.railway.map.wording import Wording


@final
class Accept(Answer):
    """The dispatcher will follow an order. It holds like a lock."""

    type: Literal["accept"] = "accept"

    def describe(self, words: Wording) -> str:
        return f"Accepted: {self.order_in_words}."
