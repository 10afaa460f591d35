"""JSON Schemas and the AsyncAPI document, generated from the models that the daemon uses."""

from functools import cache, reduce
from operator import or_
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from daemon.loop.lists import MOST_LISTED_EVENTS
from daemon.messages import FeedStatus, Rejection, Status, TrainTimetable
from models.advice.book.messages import Orders
from models.advice.messages import Advice, Preview
from models.learning.profile import Profile
from models.railway.events.base.parsing import event_kinds
from models.railway.map.running_map import RunningMap
from models.railway.plans.changes import Changes
from models.railway.plans.plan import Plan
from models.recovery.messages import Recovery

# Of the messages, not of the program. It rises when one gains something.
API_VERSION = "1.2.0"
_DIALECT = "https://json-schema.org/draft/2020-12/schema"


class _Message(NamedTuple):
    model: Any
    summary: str
    topic: str | None = None
    retained: bool = False
    # What we read is described with its defaults optional, and what we write as it is written.
    mode: Literal["validation", "serialization"] = "serialization"


_EVENT: Any = Annotated[reduce(or_, event_kinds().values()), Field(discriminator="type")]
_EVENT_LIST: Any = Annotated[list[_EVENT], Field(min_length=1, max_length=MOST_LISTED_EVENTS)]

_MESSAGES = {
    "event": _Message(_EVENT, "One event. Topics below this one count too.", "events", mode="validation"),
    "event-list": _Message(_EVENT_LIST, "Events that are taken all or none.", "events", mode="validation"),
    "plan": _Message(Plan, "The whole plan.", "plan", retained=True),
    "advice": _Message(Advice, "Orders in plain words, and the cause of each wait.", "advice", retained=True),
    "orders": _Message(Orders, "The order book, after every settled plan.", "orders", retained=True),
    "recovery": _Message(Recovery, "The options for a long blockage, without their plans.", "recovery", retained=True),
    "recovery-plan": _Message(
        Plan,
        "The plan of one option. An empty payload means that it is no longer offered.",
        "recovery/options/{option}",
        retained=True,
    ),
    "changes": _Message(Changes, "What one revision changed.", "changes"),
    "train": _Message(
        TrainTimetable, "One train. An empty payload means that it has left the plan.", "trains/{train}", retained=True
    ),
    "rejected": _Message(Rejection, "A message that was refused.", "rejected"),
    "status": _Message(Status, "Whether the daemon is there. Also its last will.", "status", retained=True),
    "feed": _Message(FeedStatus, "What became of a live feed's messages.", "feeds/{feed}", retained=True),
    "preview": _Message(Preview, "The answer to POST /api/preview."),
    "map": _Message(RunningMap, "A running map.", mode="validation"),
    "profile": _Message(Profile, "What `meetpass learn` writes.", mode="validation"),
}


@cache
def documents() -> dict[str, dict[str, Any]]:
    """By file name."""
    files = {}
    for name, message in _MESSAGES.items():
        schema = TypeAdapter(message.model).json_schema(mode=message.mode)
        files[f"{name}.schema.json"] = {"$schema": _DIALECT} | _plain(schema)
    files["asyncapi.json"] = asyncapi()
    return files


def asyncapi() -> dict[str, Any]:
    on_topics = {name: message for name, message in _MESSAGES.items() if message.topic}
    inputs = [(name, message.mode, TypeAdapter(message.model)) for name, message in on_topics.items()]
    payloads, shared = TypeAdapter.json_schemas(inputs, ref_template="#/components/schemas/{model}")
    channels: dict[str, Any] = {}
    operations = {}
    # A topic's channel has the name of its first message.
    channel_names: dict[str | None, str] = {}
    for name, message in on_topics.items():
        channel = channel_names.setdefault(message.topic, name)
        if channel == name:
            channels[name] = _channel(message)
            operations[name] = _operation(name, message)
        payload = _plain(payloads[name, message.mode])
        channels[channel]["messages"][name] = {"summary": message.summary, "payload": payload}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "meetpass",
            "version": API_VERSION,
            "description": "One line's topics, seen from its daemon.",
        },
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"schemas": shared["$defs"]},
    }


def _operation(name: str, message: _Message) -> dict[str, Any]:
    return {
        "action": "receive" if message.mode == "validation" else "send",
        "channel": {"$ref": f"#/channels/{name}"},
        "bindings": {"mqtt": {"qos": 1, "retain": message.retained}},
    }


def _channel(message: _Message) -> dict[str, Any]:
    address = f"meetpass/{{line}}/{message.topic}"
    encoded = "with /, +, #, % and unprintable characters percent-encoded"
    parameters = {}
    for parameter in ("line", "train", "feed", "option"):
        if "{" + parameter + "}" in address:
            parameters[parameter] = {"description": f"The {parameter}'s id, {encoded}."}
    return {"address": address, "parameters": parameters, "messages": {}}


def _plain(schema: dict[str, Any]) -> dict[str, Any]:
    """The discriminator is OpenAPI's keyword. Here it only says that `type` is required."""
    if "items" in schema:
        return schema | {"items": _plain(schema["items"])}
    if "discriminator" not in schema:
        return schema
    del schema["discriminator"]
    return schema | {"type": "object", "required": ["type"]}
