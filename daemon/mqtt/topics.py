"""A line's MQTT topics."""

from urllib.parse import quote


def level(name: str) -> str:
    """A name as one topic level. What MQTT would read as structure, or refuse, is percent-encoded."""
    return "".join(c if c.isprintable() and c not in "/+#%" else quote(c, safe="") for c in name)


class Topics:
    def __init__(self, line: str) -> None:
        self._root = root = f"meetpass/{level(line)}"
        self.events = f"{root}/events"
        self.plan = f"{root}/plan"
        self.advice = f"{root}/advice"
        self.orders = f"{root}/orders"
        self.changes = f"{root}/changes"
        self.gtfs_rt = f"{root}/gtfs-rt"
        self.rejected = f"{root}/rejected"
        self.status = f"{root}/status"

    def handover(self, line: str, train: str) -> str:
        return f"{self.events}/handover/{level(line)}/{level(train)}"

    def feed(self, name: str) -> str:
        return f"{self._root}/feeds/{level(name)}"

    def train(self, name: str) -> str:
        return f"{self._root}/trains/{level(name)}"
