"""What the metrics and the logs say of an event."""

import structlog
from prometheus_client.parser import text_string_to_metric_families

from tests.support.live import dashboard
from tests.support.tiny import delay, running_map


async def test_metrics_and_logs_follow_an_event(mosquitto):
    late, feeds = delay("07:55", "2", "D", 900), [{"name": "f", "format": "siri-et", "topic": "in"}]
    with structlog.testing.capture_logs() as logs:
        async with dashboard(running_map(), mosquitto.address, feeds=feeds) as (watcher, session):
            await watcher.send(b"junk", late)
            await watcher.any("advice", revision=(await watcher.settled(1))["revision"])
            text = await (await session.get("/metrics")).text()
    values = {sample.name: sample.value for family in text_string_to_metric_families(text) for sample in family.samples}
    wanted = {
        "reaction_seconds_count": 1,
        "backlog_messages": 0,
        "plan_cost": 900,
        "plan_gap_ratio": 0,
        "refusals_total": 1,
        "broker_connected": 1,
    }
    assert {name: values[f"meetpass_{name}"] for name in wanted} == wanted and values["meetpass_feed_age_seconds"] > 0
    assert [entry["event"] for entry in logs if entry.get("id") == late["id"]] == [
        "event accepted",
        "event planned",
        "event settled",
    ]
