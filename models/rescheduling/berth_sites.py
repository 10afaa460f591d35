"""Where a berth lies in a graph."""

from weakref import WeakKeyDictionary

from models.railway.constraints import Berth
from models.rescheduling.graph import AlternativeGraph

_SITES: WeakKeyDictionary[AlternativeGraph, dict[Berth, "Site"]] = WeakKeyDictionary()


class Site:
    """`rows` are those of the berth's stands in the graph's tables."""

    def __init__(self, graph: AlternativeGraph, berth: Berth) -> None:
        inward, outward, *others = berth.stands
        self.berth = berth
        self.station = graph.map.station[berth.station]
        self.rows = [graph.index(stand) for stand in berth.stands]
        coming = graph.journeys[inward.train]
        going = graph.journeys[outward.train]
        self.is_one_for_one = not others and outward.number == 0 and inward.call == coming.last_call
        # Where its first train comes from and its last goes to, if the berth makes the claims of those moves.
        self.behind: str | None = None
        self.ahead: str | None = None
        if self.is_one_for_one and self.station.conflicting_moves:
            self.behind = coming.stations[-2]
            self.ahead = going.stations[1]


def sites_of(graph: AlternativeGraph, berths: list[Berth]) -> list[Site]:
    known = _SITES.setdefault(graph, {})
    sites = []
    for berth in berths:
        site = known.get(berth)
        if site is None:
            site = known[berth] = Site(graph, berth)
        sites.append(site)
    return sites
