"""The plots of a trial's report, as SVG."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from models.formats.text import printable
from models.railway.map.clock import day_name
from models.reports.charts import chart
from simulator.shadow.results import DELAY_STAYS, MEETPASS, TIMETABLE, USUAL_DRIFT, Accuracy, DayResults

_BLUE = "#0b5cad"
_ORANGE = "#c2410c"
_GREEN = "#2f8f6b"
_GREY = "#6b7480"
_PALE = "#c3c9d1"
_FORECASTERS = {MEETPASS: _BLUE, USUAL_DRIFT: _GREEN, DELAY_STAYS: _GREY, TIMETABLE: _PALE}
_MOST_DAY_LABELS = 10


class Bar(NamedTuple):
    """A difference in minutes, and what it is of."""

    name: str
    minutes: float


@chart
def forecast_errors(figure: Figure, forecasts: Sequence[Accuracy]) -> None:
    errors, ranges = figure.subplots(1, 2, width_ratios=[2, 1])
    names = [name for name in _FORECASTERS if name in forecasts[0].errors]
    series = {name: [each.errors[name] for each in forecasts] for name in names}
    _grouped_bars(errors, series, [_FORECASTERS[name] for name in names], is_labelled=True)
    errors.set(title="Mean error of the arrival time (less is better)", ylabel="seconds")
    shares = [100 * (each.in_range or 0) for each in forecasts]
    ranges.bar_label(ranges.bar(range(len(shares)), shares, 0.6, color=_BLUE), fmt="%.0f%%", padding=-16, color="white")
    ranges.axhline(80, color=_ORANGE, linestyle="--", label="the aim")
    ranges.set(title="Arrivals within the range", ylim=(0, 100), ylabel="%")
    ranges.legend(loc="upper right", frameon=False, borderaxespad=0)
    for axes in (errors, ranges):
        axes.set_xticks(range(len(forecasts)), [f"{each.minutes_ahead} min ahead" for each in forecasts])


@chart
def errors_by_day(figure: Figure, days: Sequence[DayResults], minutes: int) -> None:
    axes = figure.subplots()
    errors = [next((own.errors for own in day.forecasts if own.minutes_ahead == minutes), {}) for day in days]
    for name, colour in _FORECASTERS.items():
        if name != TIMETABLE and any(name in own for own in errors):
            axes.plot([own.get(name, float("nan")) for own in errors], marker="o", color=colour, label=name)
    axes.set(title=f"Mean error {minutes} min ahead, day by day", ylabel="seconds", ylim=(0, None))
    axes.legend(frameon=False, ncols=3, loc="lower left")
    _name_days(axes, days)


@chart
def workload(figure: Figure, days: Sequence[DayResults]) -> None:
    axes = figure.subplots()
    series = {
        "orders": [len(day.orders) for day in days],
        "of them withdrawn": [day.withdrawn for day in days],
        "notices": [len(day.notices) for day in days],
        "alarms": [len(day.alarms) for day in days],
    }
    _grouped_bars(axes, series, [_BLUE, _GREY, _PALE, _ORANGE], is_labelled=len(days) <= 2 * _MOST_DAY_LABELS)
    axes.set(title="What a dispatcher would have had to read", ylabel="a day")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    _name_days(axes, days)


@chart
def differences(figure: Figure, bars: Sequence[Bar], title: str, meaning: str) -> None:
    """Each bar to the right of zero or to the left, with the greatest at the top."""
    bars = sorted(bars, key=lambda bar: -bar.minutes)
    values = [bar.minutes for bar in bars]
    figure.set_figheight(1.2 + 0.26 * len(bars))
    axes = figure.subplots()
    drawn = axes.barh(range(len(values)), values, color=[_ORANGE if value > 0 else _GREEN for value in values])
    axes.bar_label(drawn, fmt="%+.1f", padding=3)
    axes.set_yticks(range(len(values)), [printable(bar.name)[:60] for bar in bars])
    axes.axvline(0, color=_GREY)
    axes.set(title=title, xlabel=meaning, ylim=(len(values) - 0.4, -0.6))
    axes.use_sticky_edges = False
    axes.margins(x=0.12)


def _grouped_bars(
    axes: Axes, series: Mapping[str, Sequence[float]], colours: Sequence[str], *, is_labelled: bool
) -> None:
    width = 0.84 / len(series)
    for index, (name, values) in enumerate(series.items()):
        offset = (index - (len(series) - 1) / 2) * width
        bars = axes.bar([group + offset for group in range(len(values))], values, width, color=colours[index])
        bars.set_label(name)
        if is_labelled:
            axes.bar_label(bars, fmt="%.0f", fontsize=8)
    axes.margins(y=0.25)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, ncols=len(series), loc="upper left")


def _name_days(axes: Axes, days: Sequence[DayResults]) -> None:
    every = math.ceil(len(days) / _MOST_DAY_LABELS)
    axes.set_xticks(range(0, len(days), every), [day_name(day.date) for day in days[::every]])
