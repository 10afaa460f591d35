"""What is wrong with a line's daemon, and the status message that says so."""

from daemon.messages import Status
from daemon.news import News
from daemon.outbox import Outbox


class Health:
    def __init__(self, outbox: Outbox, topic: str, news: News) -> None:
        self._outbox, self._topic, self._news = outbox, topic, news
        self._problems: dict[str, str] = {}
        self.connected = False

    @property
    def problem(self) -> str | None:
        return "; ".join(self._problems.values()) or None

    def report(self, part: str, problem: str | None) -> None:
        """None says that this part works again."""
        if self._problems.get(part) != problem:
            self._problems.pop(part, None)
            self._problems |= {part: problem} if problem else {}
            self.publish()

    def publish(self) -> None:
        payload = Status(state="online", problem=self.problem).model_dump_json(exclude_none=True).encode()
        if payload != self._outbox.retained(self._topic):
            self._outbox.retain(self._topic, payload)
            self._news.announce()

    def set_connected(self, connected: bool) -> None:
        if connected != self.connected:
            self.connected = connected
            self._news.announce()
