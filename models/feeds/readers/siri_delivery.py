"""What a SIRI message says of itself, outside its journeys."""

from xml.etree.ElementTree import Element


class Delivery:
    """Gathers a message's stamps, paging and errors as its elements go by."""

    def __init__(self) -> None:
        # The last time stamp so far, and that of the reply as a whole.
        self.stamp: str | None = None
        self.responded: str | None = None
        self.more_data = False
        self._has_failed = False
        self._description = ""

    @property
    def error(self) -> str | None:
        """In the server's own words, where it has any."""
        if not self._has_failed:
            return None
        return f"the server reports an error: {self._description or 'its Status is false':.300}"

    def note(self, element: Element) -> None:
        text = (element.text or "").strip()
        if element.tag in ("ResponseTimestamp", "RecordedAtTime") and text:
            self.stamp = text
            self.responded = self.responded or text
        elif element.tag == "MoreData":
            self.more_data |= text in ("true", "1")
        elif element.tag == "Status":
            self._has_failed |= text in ("false", "0")
        elif element.tag == "Fault" or (element.tag == "ErrorCondition" and (text or len(element))):
            self._has_failed = True
            self._description = self._description or _describe(element)


def _describe(error: Element) -> str:
    """The kind of an error, such as AccessNotAllowedError, and all its text."""
    kinds = [child.tag for child in error if child.tag.endswith("Error")]
    texts = [" ".join(text.split()) for text in error.itertext() if text.strip()]
    return ": ".join(dict.fromkeys([*kinds, *texts])) or error.tag
