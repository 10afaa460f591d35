"""A blockage as a control room hears of it: first what is thought of its end, and later the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

from models.errors import InputError
from models.railway.events import Event, parse_event
from models.railway.fields import unknown
from models.railway.map.clock import DAY, clock_text, parse_clock
from models.railway.map.running_map import RunningMap
from simulator.script import NEW_END

UNKNOWN_END = "unknown"
BLOCKAGE = "blockage"
# The true end becomes known so long before it, or before the estimate runs out.
_NOTICE = 1200


@dataclass(frozen=True)
class Block:
    """A section, or one `track` of it, is closed without warning. `estimate` is the end that is given at first."""

    section: str
    start: int
    until: int
    estimate: int | None
    track: str | None = None

    @property
    def events(self) -> list[Event]:
        first = self._closure(BLOCKAGE, self.start, self.estimate)
        if self.estimate == self.until:
            return [first]
        sooner_end = min(self.until, self.estimate or self.until)
        known = max(sooner_end - _NOTICE, (self.start + sooner_end + 1) // 2)
        revocation = parse_event(
            {"id": f"{BLOCKAGE}-old-end", "time": clock_text(known), "type": "revoke", "event": BLOCKAGE}
        )
        # The new closure comes first, so that the line is not open for a moment.
        return [first, self._closure(f"{BLOCKAGE}{NEW_END}", known, self.until), revocation]

    def among(self, running_map: RunningMap, incidents: Sequence[Event]) -> list[Event]:
        """The incidents, with its own events at their times."""
        own = self.events
        if taken := {event.id for event in own} & {event.id for event in incidents}:
            raise InputError(f"--block: the log has an event {min(taken)!r} already; give that one another id")
        return sorted([*incidents, *own], key=lambda event: running_map.day.seconds(event.time))

    def _closure(self, name: str, known: int, until: int | None) -> Event:
        fields = {"id": name, "time": clock_text(known), "type": "closure", "section": self.section}
        span = {"from": clock_text(self.start), "until": None if until is None else clock_text(until)}
        return parse_event({**fields, **span, "track": self.track})


def read_block(
    running_map: RunningMap,
    section: str | None,
    start: str | None,
    until: str | None,
    estimate: str | None = None,
    track: str | None = None,
) -> Block | None:
    """From the flags of that name. None if there is to be no blockage."""
    if section is None:
        if start or until or estimate or track:
            raise InputError("--block-from, --block-until, --block-estimate and --block-track need --block SECTION")
        return None
    require_place(running_map, section, track)
    if start is None or until is None:
        raise InputError("--block needs --block-from and --block-until")
    begins = _seconds("--block-from", start)
    if begins >= running_map.last_move:
        raise InputError(f"--block-from: {start} is after the last train, at {clock_text(running_map.last_move)}")
    ends = _end("--block-until", until, begins)
    if estimate is None:
        return Block(section, begins, ends, ends, track)
    if estimate.strip().lower() == UNKNOWN_END:
        return Block(section, begins, ends, None, track)
    return Block(section, begins, ends, _end("--block-estimate", estimate, begins), track)


def require_place(running_map: RunningMap, section: str, track: str | None = None) -> None:
    if section not in running_map.section:
        raise InputError(f"--block: {unknown('section', section, running_map.section)}")
    roads = running_map.section[section].roads
    if track is not None and track not in roads:
        raise InputError(f"--block-track: section {section} has no track {track!r}, only {', '.join(roads)}")


def _end(flag: str, text: str, start: int) -> int:
    end = _seconds(flag, text)
    if end <= start:
        raise InputError(f"{flag}: {text} is not after --block-from; write an hour after midnight as 25:00")
    if end - start > DAY:
        raise InputError(f"{flag}: {text} is over a day after --block-from, and a simulation has only one day")
    return end


def _seconds(flag: str, text: str) -> int:
    try:
        return parse_clock(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
