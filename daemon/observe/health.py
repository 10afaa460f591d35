"""What is wrong with a line's daemon, and the status message that says so."""

import time

from daemon.loop.updates import Updates
from daemon.messages import Status
from daemon.mqtt.outbox import Outbox


class Health:
    """A line's problems and warnings, each filed under the part of the daemon that it is about.

    A problem means that the plan may be out of date. A warning is something that a person should look into.
    """

    def __init__(self, outbox: Outbox, topic: str, updates: Updates) -> None:
        self._outbox = outbox
        self._topic = topic
        self._updates = updates
        self.problems: dict[str, str] = {}
        self.warnings: dict[str, str] = {}
        self.connected = False
        # When the control loop last showed that it is not stuck.
        self.heartbeat = time.monotonic()

    @property
    def problem(self) -> str | None:
        return "; ".join(self.problems.values()) or None

    def report(self, part: str, problem: str | None) -> None:
        """None says that this part works again."""
        self._set(self.problems, part, problem)

    def warn(self, part: str, warning: str | None) -> None:
        self._set(self.warnings, part, warning)

    def publish(self) -> None:
        status = Status(state="online", problem=self.problem, warnings=list(self.warnings.values()) or None)
        payload = status.model_dump_json(exclude_none=True).encode()
        if payload != self._outbox.retained(self._topic):
            self._outbox.retain(self._topic, payload)
            self._updates.announce()

    def set_connected(self, connected: bool) -> None:
        if connected != self.connected:
            self.connected = connected
            self._updates.announce()

    def _set(self, texts: dict[str, str], part: str, text: str | None) -> None:
        if texts.get(part) == text:
            return
        if text is None:
            del texts[part]
        else:
            texts[part] = text
        self.publish()
