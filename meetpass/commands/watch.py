"""`meetpass watch`: follows a running daemon's line in the terminal, over MQTT."""

import asyncio
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import ValidationError
from rich.console import Group
from rich.live import Live
from rich.text import Text

from meetpass.commands.options import Config
from meetpass.commands.signals import until_signalled
from meetpass.commands.terminal import as_table, console, say
from models.advice.book.messages import BookedOrder, Orders
from models.advice.messages import Advice
from models.advice.wording import decision_lines
from models.formats.text import printable
from models.railway.map.wording import minute_text, rounded
from models.railway.plans.plan import Notice, Plan, PlannedTrain
from models.recovery.messages import InForce, Option, Recovery

if TYPE_CHECKING:
    from daemon.settings import Settings

_MOST_TRAINS = 12
_MOST_NOTICES = 3


def watch(
    line: Annotated[str, typer.Argument(metavar="LINE", help="The line's id, as in its map.")],
    broker: Annotated[
        str | None, typer.Option(metavar="mqtt://HOST:PORT", help="The broker.", show_default="as in the settings")
    ] = None,
    config: Config = None,
) -> None:
    """Follow a line: each incident, order and recovery option as it comes, above the trains that are under way."""
    from daemon.mqtt.client import stoppable
    from daemon.settings import load_settings

    settings = load_settings(config, broker=broker)
    asyncio.run(until_signalled(stoppable(_follow(line, settings))))


async def _follow(line: str, settings: "Settings") -> None:
    import aiomqtt

    from daemon.mqtt.client import new_client
    from daemon.mqtt.topics import Topics

    topics = Topics(line)
    address = settings.broker_address()
    screen = _Screen()
    readers = {
        topics.plan: screen.plan,
        topics.advice: screen.advice,
        topics.orders: screen.orders,
        topics.recovery: screen.recovery,
        topics.status: screen.status,
        topics.rejected: screen.rejected,
    }
    with screen.live:
        while True:
            try:
                async with new_client(address) as client:
                    await client.subscribe([(topic, 1) for topic in readers])
                    screen.state(f"Listening for line {line} at {address}.")
                    async for message in client.messages:
                        try:
                            readers[message.topic.value](message.payload)
                        except (ValidationError, ValueError):
                            screen.state(f"A message on {message.topic.value} cannot be read.", "red")
            except aiomqtt.MqttError:
                screen.state(f"No connection to {address}; trying on.", "red")
                await asyncio.sleep(1)


class _Screen:
    """The log scrolls. On a terminal, the table of trains stays below it."""

    def __init__(self) -> None:
        self._console = console()
        self.live = Live(console=self._console, auto_refresh=False, transient=True)
        self._state = ""
        self._told_revision = -1
        self._now: str | None = None
        # The state in which each order of the book was last seen.
        self._orders: dict[str, str] = {}
        # The notices about stock that the last settled plan had, each by its kind, trains and place.
        self._stock_notices: set[tuple[str, ...]] = set()
        # The blockages and the titles of the options that were last told, or the reason for having none.
        self._options: list[str] = []
        self._in_force: InForce | None = None

    def state(self, text: str, style: str = "dim") -> None:
        """Says how the connection or the daemon is, unless that was the last thing said of them."""
        if text != self._state:
            self._state = text
            say(self._console, text, style)
            if style == "red":
                self.live.update("", refresh=True)

    def status(self, payload: bytes) -> None:
        from daemon.messages import Status

        status = Status.model_validate_json(payload)
        if status.problem:
            self.state(f"The daemon is {status.state}: {status.problem}.", "red")
        elif status.state == "offline":
            self.state("The daemon is offline.", "red")
        else:
            self.state(f"The daemon is {status.state}.")

    def rejected(self, payload: bytes) -> None:
        from daemon.messages import Rejection

        rejection = Rejection.model_validate_json(payload)
        say(self._console, f"Refused {rejection.id or 'a message'}: {rejection.reason}", "yellow")

    def advice(self, payload: bytes) -> None:
        decision = Advice.model_validate_json(payload).decision
        if decision is None or not decision.settled or decision.revision == self._told_revision:
            return
        self._told_revision = decision.revision
        clock = (decision.time or "")[11:16]
        news = " ".join(decision.news) or "Trains have run off plan."
        say(self._console, f"{clock}  {news}", "bold")
        for text in decision_lines(decision):
            say(self._console, f"       {text}")

    def orders(self, payload: bytes) -> None:
        orders = Orders.model_validate_json(payload).orders
        for order in orders:
            if order.state != self._orders.get(order.id):
                self._tell_order(order)
        self._orders = {order.id: order.state for order in orders}

    def _tell_order(self, order: BookedOrder) -> None:
        name = f"Offer {order.id}" if order.offer else f"Order {order.id}"
        if order.state != "proposed":
            say(self._console, f"{name} {order.state}: {order.text}.", "dim")
            return
        when = f"due {minute_text(order.due, self._now)}"
        if order.until:
            when += f", until {minute_text(order.until, self._now)}"
        say(self._console, f"{name}, {when}: {order.text}.", "bold cyan")
        # The plan does not show what an offer would bring.
        if order.offer:
            say(self._console, f"       {' '.join(order.why)}")

    def recovery(self, payload: bytes) -> None:
        recovery = Recovery.model_validate_json(payload)
        self._tell_in_force(recovery.in_force)
        if recovery.state == "none" and self._options:
            self._options = []
            say(self._console, recovery.text, "dim")
        elif recovery.state == "ready":
            self._tell_options(recovery)

    def _tell_in_force(self, applied: InForce | None) -> None:
        before = self._in_force
        self._in_force = applied
        if applied and (before is None or before.id != applied.id):
            since = minute_text(applied.time, self._now)
            say(self._console, f"In force since {since}: {applied.title}.", "bold magenta")
        elif before and not applied:
            say(self._console, f"No longer in force: {before.title}.", "dim")

    def _tell_options(self, recovery: Recovery) -> None:
        """They are searched for again and again while a blockage lasts, and told only when they are others."""
        titles = [option.title for option in recovery.options] or [recovery.text]
        subject = [place.text for place in recovery.blockages] + titles
        if subject == self._options:
            return
        self._options = subject
        say(self._console, recovery.text, "bold magenta")
        for number, option in enumerate(recovery.options, 1):
            say(self._console, f"Option {number}: {option.title}.", "magenta")
            say(self._console, f"       {_figures(option, recovery.now)}")

    def _tell_stock_notices(self, notices: list[Notice]) -> None:
        """A train that does not run is in no table, so these go into the log, once each."""
        about_stock = {(each.kind, *each.trains, each.place): each for each in notices if each.rule == "stock"}
        for subject, notice in about_stock.items():
            if subject not in self._stock_notices:
                say(self._console, notice.text, "red")
        self._stock_notices = set(about_stock)

    def plan(self, payload: bytes) -> None:
        from models.reports.sheets import Sheet

        plan = Plan.model_validate_json(payload)
        self._now = plan.now
        if plan.settled:
            self._tell_stock_notices(plan.notices)
        running = [train for train in plan.trains if 0 < train.passed < 2 * len(train.calls)]
        running.sort(key=lambda train: -train.delay)
        rows = [_row(train) for train in running[:_MOST_TRAINS]]
        table = as_table(Sheet("", ["Train", "Next", "At", "To", "Late at the end"], rows))
        # The gravest come first.
        notices = [Text(printable(notice.text), "red") for notice in plan.notices[:_MOST_NOTICES]]
        self.live.update(Group(Text(_heading(plan, len(running)), "bold"), table, *notices), refresh=True)


def _figures(option: Option, now: str | None) -> str:
    sentences = [
        f"{option.passenger_minutes:,.0f} passenger minutes, {option.minutes_each:.1f} each.",
        f"Trains cancelled: {len(option.cancelled)}, and {len(option.part_cancelled)} in part.",
    ]
    for need in option.buses:
        sentences.append(f"Buses from {need.stations[0]} to {need.stations[-1]}.")
    if option.decide_by:
        sentences.append(f"Decide by {minute_text(option.decide_by, now)}.")
    return " ".join(sentences)


def _heading(plan: Plan, running: int) -> str:
    now = f"{datetime.fromisoformat(plan.now):%H:%M:%S}" if plan.now else "not begun"
    heading = f"\n{now}  revision {plan.revision}, cost {plan.cost:,}, {running} under way"
    if not plan.settled:
        heading += ", searching"
    return heading


def _row(train: PlannedTrain) -> list[str | int]:
    call = train.calls[train.passed // 2]
    if train.passed % 2:
        move = f"leaves {call.station}"
        time = call.departure
    else:
        move = f"reaches {call.station}"
        time = call.arrival
        if call.section_track:
            move += f" over track {call.section_track}"
    end = train.calls[-1].station
    if train.via:
        end += ", diverted"
    late = rounded(train.delay) if train.delay else ""
    return [train.id, move, time[11:19], end, late]
