"""A whole simulation: the closed loop over MQTT, then the baselines."""

import asyncio
import statistics
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

from daemon.addresses import BrokerAddress
from daemon.embedded import embedded_broker
from daemon.service import serve
from daemon.settings import Settings
from models.railway.events import Event
from models.railway.running_map import RunningMap
from simulator.baselines import RULES, replay
from simulator.client import connect
from simulator.driver import Answer, Driver
from simulator.results import Results, Score

# How long to wait for a plan, beyond the budget.
_PATIENCE_SECONDS = 30


async def simulate(
    running_map: RunningMap,
    incidents: Sequence[Event],
    settings: Settings,
    speed: float | None = None,
    on_answer: Callable[[Answer], None] = lambda _: None,
) -> Results:
    """Uses the daemon at the settings' broker. With no broker set, it starts a broker and a daemon of its own."""
    async with (
        _daemon(running_map, settings) as address,
        connect(address, running_map.line, settings.budget + _PATIENCE_SECONDS) as client,
    ):
        day = await Driver(running_map, client, speed, on_answer).run(incidents)
    scores = {"meetpass": Score.of(day.last)}
    for rule in RULES:
        scores[rule] = Score.of(
            await asyncio.to_thread(replay, running_map, day.first, incidents, rule, settings.engine)
        )
    reactions = [answer.reaction for answer in day.answers]
    return Results(
        line=running_map.line,
        trains=len(day.last.trains),
        incidents=len(incidents),
        position_reports=day.reports,
        reaction_median=statistics.median(reactions) if reactions else None,
        reaction_worst=max(reactions, default=None),
        scores=scores,
        unfinished=day.last.assumed_until is not None,
    )


@asynccontextmanager
async def _daemon(running_map: RunningMap, settings: Settings) -> AsyncIterator[BrokerAddress]:
    if settings.broker is not None:
        yield BrokerAddress.parse(settings.broker)
        return
    with embedded_broker() as address, tempfile.TemporaryDirectory(prefix="meetpass-") as state:
        own = settings.model_copy(update={"broker": str(address), "state": Path(state), "clock": "events"})
        try:
            async with asyncio.TaskGroup() as tasks:
                daemon = tasks.create_task(serve(running_map, own))
                yield address
                daemon.cancel()
        except ExceptionGroup as group:
            raise group.exceptions[0] from None
