"""A line's MQTT topics."""

from urllib.parse import quote


def level(name: str) -> str:
    """A name as one topic level. What MQTT would read as structure, or refuse, is percent-encoded."""
    return "".join(c if c.isprintable() and c not in "/+#%" else quote(c, safe="") for c in name)


class Topics:
    """The names of one line's topics, all below meetpass/<line>/."""

    def __init__(self, line: str) -> None:
        root = f"meetpass/{level(line)}"
        self._root = root
        self.events = f"{root}/events"
        self.plan = f"{root}/plan"
        self.advice = f"{root}/advice"
        self.orders = f"{root}/orders"
        self.recovery = f"{root}/recovery"
        self.recovery_options = f"{root}/recovery/options"
        self.changes = f"{root}/changes"
        self.gtfs_rt = f"{root}/gtfs-rt"
        self.rejected = f"{root}/rejected"
        self.status = f"{root}/status"

    def handover(self, line: str, train: str) -> str:
        """Where another line tells this one of its train."""
        return f"{self.events}/handover/{level(line)}/{level(train)}"

    def is_handover(self, topic: str) -> bool:
        return topic.startswith(f"{self.events}/handover/")

    def recovery_option(self, name: str) -> str:
        return f"{self.recovery_options}/{level(name)}"

    def is_recovery_option(self, topic: str) -> bool:
        return topic.startswith(f"{self.recovery_options}/")

    def feed(self, name: str) -> str:
        return f"{self._root}/feeds/{level(name)}"

    def train(self, name: str) -> str:
        return f"{self._root}/trains/{level(name)}"
