"""The room that stock needs between two trains: a track for a short layover, and a siding for a longer one."""

from collections import Counter, defaultdict
from typing import NamedTuple

from models.importing.stays import Period, Stay, most_at_once
from models.railway.map.network import MOST_TRACKS
from models.railway.map.ties import Turnaround
from models.railway.state.stock import LONGEST_LAYOVER


class _Layover(NamedTuple):
    turnaround: Turnaround
    inward: Stay
    outward: Stay
    # Stock that is split or joined cannot go to a siding.
    is_one_unit: bool

    @property
    def idle(self) -> Period:
        """From when the one train has ended until the other is formed."""
        return Period(self.inward.period.end, self.outward.period.start)

    @property
    def whole(self) -> Period:
        return Period(self.inward.period.start, self.outward.period.end)

    @property
    def is_put_away(self) -> bool:
        """Whether a plan takes it to be, where the map says nothing of sidings."""
        return self.whole.end - self.whole.start > LONGEST_LAYOVER

    def allows(self, shunting: int) -> bool:
        return self.is_one_unit and self.idle.end - self.idle.start >= shunting


class Standing:
    """The trains and the stock at one station."""

    def __init__(self, stays: list[Stay], layovers: list[_Layover], clearance: int) -> None:
        self._stays = stays
        self._layovers = layovers
        self._clearance = clearance

    @property
    def has_stock(self) -> bool:
        return bool(self._layovers)

    def tracks_needed(self, shunting: int, sidings: int | None) -> int:
        """With the stock that cannot go to a siding. Unless `sidings` is 0, there are taken to be enough."""
        on_tracks = [each for each in self._layovers if sidings == 0 or not each.allows(shunting)]
        return most_at_once(self._periods(on_tracks), self._clearance)

    def sidings_needed(self, shunting: int, tracks: int) -> int | None:
        """None if the tracks have room for all the stock."""
        staying = [each for each in self._layovers if not each.is_put_away]
        if most_at_once(self._periods(staying), self._clearance) <= tracks:
            return None
        idle = [each.idle for each in self._layovers if each.allows(shunting)]
        return min(MOST_TRACKS, most_at_once(idle, self._clearance)) or None

    def without_room(self, shunting: int, tracks: int) -> list[Turnaround]:
        """Those whose stock has no time for a siding, and no track either."""
        staying = [each for each in self._layovers if not each.allows(shunting)]
        homeless = []
        for layover in list(staying):
            start, end = layover.idle
            meanwhile = [each for each in self._periods(staying) if each.start <= end and start <= each.end]
            if start < end and most_at_once(meanwhile, self._clearance) > tracks:
                staying.remove(layover)
                homeless.append(layover.turnaround)
        return homeless

    def _periods(self, on_tracks: list[_Layover]) -> list[Period]:
        """For which tracks are taken. The two trains of such a layover and their stock take one between them."""
        sharing = {stay for each in on_tracks for stay in (each.inward, each.outward)}
        return [each.whole for each in on_tracks] + [stay.period for stay in self._stays if stay not in sharing]


def find_standing(stays: dict[str, list[Stay]], turnarounds: list[Turnaround], clearance: int) -> dict[str, Standing]:
    """By station, also for one that no train uses."""
    endings = {stay.train: (station, stay) for station, own in stays.items() for stay in own if stay.goes_to is None}
    starts = {stay.train: stay for own in stays.values() for stay in own if stay.comes_from is None}
    forms = Counter(turnaround.from_ for turnaround in turnarounds)
    formed_from = Counter(turnaround.to for turnaround in turnarounds)
    layovers = defaultdict(list)
    for turnaround in turnarounds:
        station, inward = endings[turnaround.from_]
        is_one_unit = forms[turnaround.from_] == formed_from[turnaround.to] == 1
        layovers[station].append(_Layover(turnaround, inward, starts[turnaround.to], is_one_unit))
    standing = {station: Standing(own, layovers[station], clearance) for station, own in stays.items()}
    return defaultdict(lambda: Standing([], [], clearance), standing)
