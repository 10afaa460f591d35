"""Where stock stands by a plan: between its trains, in a siding, left behind, or failed on the line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from models.railway.constraints import Berth, Hold, Rescue, Span
from models.railway.events import Stall
from models.railway.map.journey import Move, Runs, time_of
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording
from models.railway.state.situation import Situation


@dataclass(frozen=True)
class Standing:
    """Stock that takes up a place for a while. `label` is for a diagram, and `text` a whole sentence."""

    kind: Literal["layover", "siding", "left", "failed"]
    trains: tuple[str, ...]
    start: int
    until: int
    label: str
    text: str
    station: str | None = None
    section: str | None = None
    # Of the station or of the section. None in a siding, and on a single line.
    track: str | None = None
    open_end: bool = False


def standing_stock(situation: Situation, runs: Runs) -> list[Standing]:
    return list(_Finder(situation, runs).all())


class _Finder:
    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._words = Wording(situation.map, situation.now)

    def all(self) -> Iterator[Standing]:
        situation = self._situation
        for berth in situation.berths:
            yield from self._in_berth(berth)
        for span in situation.closures:
            if span.train is not None:
                yield self._taken_off(span.train, span)
        for name, holds in situation.holds.items():
            for number, hold in holds.items():
                yield from self._held(Move(name, number), hold)
        yield from map(self._being_rescued, situation.rescues)

    def _in_berth(self, berth: Berth) -> Iterator[Standing]:
        start = min(time_of(stand, self._runs) for stand in berth.stands)
        until = max(time_of(stand.plus(1), self._runs) for stand in berth.stands)
        tracks = [self._runs[stand.train].tracks[stand.call] for stand in berth.stands]
        label, forming = self._forming(berth)
        text = f"{forming}, on track {tracks[0]}."
        layover = Standing("layover", berth.trains, start, until, label, text, berth.station, track=tracks[0])
        to_siding = self._runs[berth.trains[0]].to_siding
        if to_siding is not None:
            back = time_of(berth.stands[-1], self._runs)
            text = f"{forming}. It goes to a siding at {self._clock(to_siding)}, "
            text += f"and is back on track {tracks[-1]} at {self._clock(back)}."
            yield replace(layover, until=to_siding, text=text)
            yield replace(layover, kind="siding", start=to_siding, until=back, text=text, track=None)
            yield replace(layover, start=back, text=text, track=tracks[-1])
        # On different tracks, the plan has given the berth up, and says so in a notice.
        elif len(set(tracks)) == 1:
            yield layover

    def _forming(self, berth: Berth) -> tuple[str, str]:
        """Which trains become which: as a label, and in words."""
        journeys = self._situation.journeys
        inward = [stand.train for stand in berth.stands if stand.call > 0]
        outward = [stand.train for stand in berth.stands if stand.call < journeys[stand.train].last_call]
        label = f"{' + '.join(map(number_of, inward))} → {' + '.join(map(number_of, outward))}"
        verb = "forms"
        if len(inward) > 1:
            verb = "joins to form"
        elif len(outward) > 1:
            verb = "splits into"
        station = self._words.station(berth.station)
        return label, f"The stock of {self._trains(inward)} {verb} {self._trains(outward)} at {station}"

    def _taken_off(self, name: str, span: Span) -> Standing:
        until = self._situation.end_of(span)
        is_open = span.until is None
        if span.station is not None and span.track is not None:
            return self._left(name, span.station, span.track, span.start, until, open_end=is_open)
        section = str(span.place)
        failed = self._failed(name, section, span.road, span.start, until, open_end=is_open)
        if isinstance(self._situation.incidents.get(span.event), Stall):
            return failed
        text = f"The stock of {self._words.train(name)} goes on {self._words.section(section)}, to where it is left."
        return replace(failed, kind="left", label=f"stock of {number_of(name)}", text=text)

    def _held(self, move: Move, hold: Hold) -> Iterator[Standing]:
        situation = self._situation
        run = self._runs[move.train]
        is_open = hold.until is None
        if hold.rule == "stock" and move.number == len(run.times) - 1:
            arrives, leaves = run.times[-2:]
            yield self._left(move.train, situation.station_of(move), run.tracks[-1], arrives, leaves, open_end=is_open)
        elif hold.rule == "stall" and move.number > 0:
            entry = move.plus(-1)
            section = situation.section_entered(entry)
            # A report from further on may have ended it sooner.
            until = min(situation.end_of(hold), time_of(move, self._runs))
            road = situation.road(entry, run)
            yield self._failed(move.train, section.id, road, min(hold.known, until), until, open_end=is_open)

    def _being_rescued(self, rescue: Rescue) -> Standing:
        out = time_of(rescue.entry.plus(1), self._runs)
        failed = self._failed(rescue.train, rescue.section, rescue.road, rescue.start, out, open_end=False)
        engine = self._words.train(rescue.entry.train)
        return replace(failed, text=f"{failed.text} {engine} takes it away.")

    def _left(self, name: str, station: str, track: str, start: int, until: int, *, open_end: bool) -> Standing:
        end = "it is moved" if open_end else self._clock(until)
        place = f"track {track} at {self._words.station(station)}"
        text = f"The stock of {self._words.train(name)} stays on {place} until {end}."
        label = f"stock of {number_of(name)}"
        return Standing("left", (name,), start, until, label, text, station, track=track, open_end=open_end)

    def _failed(self, name: str, section: str, road: str | None, start: int, until: int, *, open_end: bool) -> Standing:
        if self._situation.map.section[section].is_single:
            road = None
        on_road = f" on track {road}" if road else ""
        end = "further notice" if open_end else self._clock(until)
        label = f"{number_of(name)} stalled{on_road}"
        text = f"Train {self._words.train(name)} stands{on_road} {self._words.section(section)} until {end}."
        return Standing("failed", (name,), start, until, label, text, section=section, track=road, open_end=open_end)

    def _trains(self, names: list[str]) -> str:
        return " and ".join(map(self._words.train, names))

    def _clock(self, time: int) -> str:
        return self._words.clock(time // 60 * 60)
