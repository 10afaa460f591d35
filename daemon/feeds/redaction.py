"""Keeps a feed's secrets out of logs and status when its server repeats them in an error."""

import re
from urllib.parse import unquote, unquote_plus, urlsplit

from daemon.feeds.settings import FeedSettings

_HIDDEN = "[hidden]"
_WEB_ADDRESS = re.compile(r"https?://\S+")
# Shorter values are words such as "true", and shorter parts of a path are words such as "realtime".
_SHORTEST_SECRET = 6
_SHORTEST_IN_A_PATH = 16


class Redactor:
    """Hides URLs, and whatever in a feed's settings may be a key."""

    def __init__(self, feed: FeedSettings) -> None:
        values = [feed.requestor_name().replace("{id}", ""), *_values_in(feed.url or "")]
        for header in feed.request_headers().values():
            values += [header, header.rpartition(" ")[2]]
        secrets = {form for value in values for form in (value, unquote(value), unquote_plus(value))}
        # The longest first, since one may hold another.
        self._secrets = sorted((each for each in secrets if len(each) >= _SHORTEST_SECRET), key=len, reverse=True)

    def clean(self, text: str) -> str:
        text = _WEB_ADDRESS.sub(_HIDDEN, text)
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        return text


def _values_in(url: str) -> list[str]:
    parts = urlsplit(url)
    values = [parts.username or "", parts.password or ""]
    values += [pair.split("=", 1)[-1] for pair in parts.query.split("&")]
    values += [part for part in parts.path.split("/") if len(part) >= _SHORTEST_IN_A_PATH]
    return values
