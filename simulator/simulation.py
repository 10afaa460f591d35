"""A whole simulation: the closed loop over MQTT, then the baselines."""

import asyncio
import statistics
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from daemon.addresses import BrokerAddress
from daemon.mqtt.embedded import embedded_broker
from daemon.service import serve
from daemon.settings import Settings
from models.formats.profile_file import load_profiles
from models.railway.map.running_map import RunningMap
from models.reports.pages import Story
from simulator.baselines import EVERYONE_WAITS, RULES, replay, replay_waiting
from simulator.client import connect, own_events
from simulator.driver import Answer, Day, Driver, Pace
from simulator.recordings import describe_recording
from simulator.recovering.over_mqtt import Chooser
from simulator.recovering.results import Choice
from simulator.recovering.service import judge_day
from simulator.recovering.setup import Recovering
from simulator.results import Results, Score
from simulator.script import Script

# How long to wait for a plan, beyond the budget.
_PATIENCE_SECONDS = 30
_LOCKSTEP = Pace()
# The settings may be a control room's. A simulation must neither hear its feeds nor speak to its neighbours.
_NOTHING_LIVE: dict[str, Any] = {"feeds": [], "handovers": [], "client_id": None}
_NOTHING_LIVE |= dict.fromkeys(["username", "password", "password_file", "tls_ca", "tls_cert", "tls_key"])


async def simulate(
    running_map: RunningMap,
    script: Script,
    settings: Settings,
    pace: Pace = _LOCKSTEP,
    on_answer: Callable[[Answer], None] = lambda _: None,
    on_page: Callable[[str], None] | None = None,
    recovering: Recovering | None = None,
    on_story: Callable[[Story], None] = lambda _: None,
) -> tuple[Results, Day]:
    """Uses the daemon at the settings' broker. With no broker set, it starts a broker and a daemon of its own.

    Returns the results, and the day as it went under meetpass. `on_story` is told of options, and what came of them.
    """
    profile = load_profiles(settings.profiles, [running_map]).get(running_map.line)
    patience = settings.budget + _PATIENCE_SECONDS
    async with (
        _daemon(running_map, _with_options(settings, recovering), on_page) as address,
        connect(address, running_map.line, patience, hears_options=recovering is not None) as client,
    ):
        chooser = Chooser(running_map, client, recovering, on_story) if recovering else None
        day = await Driver(running_map, client, pace, on_answer, chooser).play(script)
    choices = chooser.choices if chooser else []
    first = day.first
    engine = settings.engine
    plans = {"meetpass": day.last}
    if recovering and any(choice.changes_the_service for choice in choices):
        plans[EVERYONE_WAITS] = await asyncio.to_thread(
            replay_waiting, running_map, first, script.batches, recovering, engine, settings.budget, profile
        )
    for rule in RULES:
        plans[rule] = await asyncio.to_thread(replay, running_map, first, script.batches, rule, engine, profile)
    reactions = [answer.reaction for answer in day.answers]
    recording = None
    if script.recorded:
        recording = describe_recording(running_map, script.events, day.last)
    results = Results(
        line=running_map.line,
        trains=len(day.last.trains),
        incidents=len(script.incidents),
        position_reports=day.reports,
        other_events=day.last.applied - own_events(day.last) - _count_steps(choices),
        reaction_median=statistics.median(reactions) if reactions else None,
        reaction_worst=max(reactions, default=None),
        scores={name: Score.of(plan, running_map) for name, plan in plans.items()},
        unfinished=day.last.assumed_until is not None,
        left_out=day.left_out,
        recording=recording,
        recovery=judge_day(running_map, recovering, choices, plans) if recovering else None,
    )
    return results, day


def _count_steps(choices: list[Choice]) -> int:
    return sum(choice.taken.steps for choice in choices if choice.refused is None)


def _with_options(settings: Settings, recovering: Recovering | None) -> Settings:
    """The daemon searches for options only if the simulator, or a person at the dashboard, may take one."""
    is_watched = settings.http != "off" and settings.recovery.enabled
    if recovering is None:
        own = settings.recovery.model_copy(update={"enabled": is_watched, "automatic": False})
    else:
        is_enabled = is_watched or recovering.takes_options
        own = recovering.settings.model_copy(update={"enabled": is_enabled, "automatic": False})
    return settings.model_copy(update={"recovery": own})


@asynccontextmanager
async def _daemon(
    running_map: RunningMap, settings: Settings, on_page: Callable[[str], None] | None
) -> AsyncIterator[BrokerAddress]:
    """Yields the address of a broker at which a daemon runs the map."""
    if settings.broker is not None:
        yield settings.broker_address()
        return
    with embedded_broker() as address, tempfile.TemporaryDirectory(prefix="meetpass-") as state:
        own = settings.model_copy(
            update={"broker": str(address), "state": Path(state), "clock": "events"} | _NOTHING_LIVE
        )
        try:
            async with asyncio.TaskGroup() as tasks:
                daemon = tasks.create_task(serve(running_map, own, on_page))
                yield address
                daemon.cancel()
        except ExceptionGroup as group:
            raise group.exceptions[0] from None
