"""The picture of what each closure costs, along the line."""

from math import ceil
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from models.formats.text import printable
from models.reports.charts import chart

_WAITING = "#aab2bd"
_BEST = "#0b5cad"
_MOST_NAMES = 60
_BAR = 0.4


class Harm(NamedTuple):
    """The passenger minutes of one closure."""

    waiting: float
    best: float


@chart
def harm_along(figure: Figure, title: str, stations: list[str], harms: list[Harm | None], most: float) -> None:
    """Each pair of bars stands between the two stations of its section. `most` gives all corridors one scale."""
    axes = figure.add_subplot(xlim=(0, len(harms)), ylim=(0, 1.05 * max(1, most)))
    known = {place + 0.5: harm for place, harm in enumerate(harms) if harm}
    waiting = [harm.waiting for harm in known.values()]
    best = [harm.best for harm in known.values()]
    axes.bar(list(known), waiting, -_BAR, align="edge", color=_WAITING, label="everyone waits")
    axes.bar(list(known), best, _BAR, align="edge", color=_BEST, label="the best option")
    step = ceil(len(stations) / _MOST_NAMES)
    names = [printable(name)[:22] for name in stations[::step]]
    axes.set_xticks(range(0, len(stations), step), names, rotation=45, ha="right", rotation_mode="anchor")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_ylabel("passenger minutes")
    axes.set_title(printable(title))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
