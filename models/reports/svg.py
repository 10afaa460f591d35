"""Makes Matplotlib's SVG smaller, for pages that have dozens of pictures."""

import re

_PATH = re.compile(rb'(<path (?:id="[^"<>]*" )?d=")([^"]*)')
_LONG_DECIMALS = re.compile(rb"(\.[0-9]{2})[0-9]+")
_METADATA = re.compile(rb"<metadata>.*?</metadata>", re.DOTALL)


def compact(svg: bytes) -> bytes:
    """It looks the same. Users' text is left alone, since a "<" in it is escaped."""
    svg = _PATH.sub(lambda path: path[1] + b" ".join(_LONG_DECIMALS.sub(rb"\1", path[2]).split()), svg)
    svg = re.sub(rb'<g id="\w+">', b"<g>", svg)
    return re.sub(rb">\s+<", b"><", _METADATA.sub(b"", svg))
