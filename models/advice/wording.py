"""Events, places and times as a dispatcher would say them."""

from collections.abc import Sequence

from models.advice.messages import Decision
from models.railway.map.journey import Journey
from models.railway.map.wording import Wording, minute_text, rounded

# A diversion through more stations is told by the first and the last of them.
_MOST_STATIONS = 3
# A train that is less late than this is as good as on time.
_ON_TIME = 60


def way_of(via: Sequence[str], words: Wording) -> str:
    """A diversion, to follow the words "Divert 1"."""
    fork, *between, join = map(words.station, via)
    if not between:
        return f"directly from {fork} to {join}"
    if len(between) > _MOST_STATIONS:
        return f"via {between[0]} and on through {between[-1]}"
    return f"via {', '.join(between)}"


def how_late(seconds: int) -> str:
    return f"{rounded(seconds)} late" if seconds >= _ON_TIME else "on time"


def lateness_of(journey: Journey, arrival: int, words: Wording) -> str:
    """Of a train that is at its end at that time, to follow the word "It"."""
    text = f"reaches {words.station(journey.stations[-1])} {how_late(arrival - journey.timetable[-2])}"
    if journey.missed:
        text += f", without calling at {', '.join(map(words.station, journey.missed))}"
    return text


def over_track(road: str, stations: Sequence[str], words: Wording) -> str:
    """A run from one crossover to the next, to follow the words "Run 1"."""
    return f"over track {road} from {words.station(stations[0])} to {words.station(stations[-1])}"


def decision_lines(decision: Decision) -> list[str]:
    """The orders, and what they save."""
    orders = [f"{minute_text(order.time, decision.time)} {order.text}." for order in decision.orders]
    lines = orders or ["No new orders."]
    if decision.saved and decision.saved > 0:
        lines.append(f"This saves {rounded(round(decision.saved))} of weighted delay against keeping the order.")
    return lines
