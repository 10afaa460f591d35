"""Where a live feed comes from."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator
from yarl import URL

from daemon.addresses import BrokerUrl
from models.errors import InputError
from models.formats.recording import LARGEST, FeedFormat


class FeedSettings(BaseModel):
    """One [[feeds]] table of the settings. docs/feeds.md explains each field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,60}$")]
    format: FeedFormat
    line: str | None = None
    topic: str | None = None
    # These four may hold a password or a key.
    broker: BrokerUrl | None = Field(default=None, repr=False)
    url: str | None = Field(default=None, repr=False)
    headers: dict[str, str] = Field(default_factory=dict, repr=False)
    requestor: Annotated[str, Field(min_length=1)] | None = Field(default=None, repr=False)
    method: Literal["GET", "POST"] = "GET"
    file: Path | None = None
    interval: Annotated[float, Field(ge=0.05, le=86_400)] = 30
    timeout: Annotated[float, Field(gt=0, le=600)] = 20
    max_bytes: Annotated[int, Field(ge=1, le=256 << 20)] | None = None
    stale_after: Annotated[float, Field(ge=0)] = 300
    forecasts: bool = True
    # Whether what a full snapshot leaves out is taken back.
    withdraws: bool = True

    @property
    def largest(self) -> int:
        return self.max_bytes or LARGEST[self.format]

    def request_headers(self) -> dict[str, str]:
        return {name: self._resolved(value) for name, value in self.headers.items()}

    def requestor_name(self) -> str:
        return self._resolved(self.requestor or "")

    def _resolved(self, value: str) -> str:
        """A value such as env:FEED_KEY is taken from the environment."""
        if not value.startswith("env:"):
            return value
        variable = value.removeprefix("env:")
        if variable not in os.environ:
            raise InputError(f"feed {self.name}: the environment variable {variable} is not set")
        return os.environ[variable]

    @field_validator("url")
    @classmethod
    def _is_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError("it should begin with http:// or https://, and a host")
        try:
            URL(url)
        except ValueError:
            raise ValueError("its host or its port is not valid") from None
        return url

    @field_validator("topic")
    @classmethod
    def _is_topic_filter(cls, topic: str | None) -> str | None:
        if topic is None:
            return None
        levels = topic.split("/")
        has_wildcard_in_a_name = any(len(level) > 1 and ("+" in level or "#" in level) for level in levels)
        if topic == "" or "#" in levels[:-1] or has_wildcard_in_a_name:
            raise ValueError("it is not an MQTT topic filter")
        return topic

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = [source for source in (self.topic, self.url, self.file) if source is not None]
        if len(sources) != 1 or (self.broker and not self.topic):
            raise ValueError(f"feed {self.name} needs one of topic, url and file; broker goes with topic")
        return self

    @model_validator(mode="after")
    def _asks_siri_only_of_siri(self) -> Self:
        is_polled_siri = self.url and self.format == "siri-et"
        if (self.requestor or self.method == "POST") and not is_polled_siri:
            raise ValueError(f"feed {self.name}: requestor and POST go with a url and the format siri-et")
        return self
