"""Recovery options as a person compares them: a table of their figures, and what each leaves to be arranged."""

from models.railway.map.wording import Wording, counted, minute_text
from models.recovery.messages import BusNeed, MisplacedUnits, Option, Recovery
from models.reports.sheets import Cell, Sheet

_HEADINGS = ["", "Option", "Passenger minutes", "Minutes each", "Cancelled", "In part", "Extra", "Back at"]


def options_sheet(recovery: Recovery) -> Sheet:
    """Freight has a column only if any is delayed."""
    has_freight = any(option.freight_minutes for option in recovery.options)
    sheet = Sheet("Options, the best first", list(_HEADINGS), [])
    if has_freight:
        sheet.headings.append("Freight minutes")
    for number, option in enumerate(recovery.options, 1):
        row: list[Cell] = [number, option.title, whole(option.passenger_minutes), f"{option.minutes_each:.1f}"]
        row += [len(option.cancelled), len(option.part_cancelled), len(option.extra_trains)]
        row.append(back_at(option, recovery.now))
        if has_freight:
            row.append(whole(option.freight_minutes))
        sheet.rows.append(row)
    return sheet


def whole(figure: float) -> str:
    return f"{figure:,.0f}"


def back_at(option: Option, now: str | None) -> str:
    """When the timetable is back. A dash if it was never left."""
    if option.back_to_timetable is None:
        return "-"
    return minute_text(option.back_to_timetable, now)


def to_arrange(option: Option, words: Wording) -> list[str]:
    """What an option needs besides trains."""
    buses = [_buses_in_words(need, words) for need in option.buses]
    if not option.out_of_place:
        return buses
    units = "; ".join(_units_in_words(each, words) for each in option.out_of_place)
    return [*buses, f"Stock out of place at the end of the day: {units}."]


def outlook_in_words(option: Option, words: Wording) -> list[str]:
    """Nothing if the end is known."""
    if not option.outlook:
        return []
    ends = "; ".join(f"{whole(each.passenger_minutes)} until {words.minute(each.until)}" for each in option.outlook)
    return [f"Passenger minutes, by how long it lasts: {ends}."]


def _buses_in_words(need: BusNeed, words: Wording) -> str:
    stations = " - ".join(map(words.station, need.stations))
    period = f"from {words.minute(need.start)} {words.until(need.until)}"
    return f"Buses {stations}, {period}, for {counted(round(need.passengers), 'passenger')}."


def _units_in_words(misplaced: MisplacedUnits, words: Wording) -> str:
    units = counted(abs(misplaced.units), f"{misplaced.stock or ''} unit".strip())
    amount = "too many" if misplaced.units > 0 else "too few"
    return f"{units} {amount} at {words.station(misplaced.station)}"
