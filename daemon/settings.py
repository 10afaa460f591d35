"""Settings: flags over the environment over a TOML file over the defaults."""

import re
import ssl
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, create_model, field_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from daemon.addresses import LOOPBACK, BrokerAddress, BrokerUrl, parse_http
from daemon.feeds.settings import FeedSettings
from daemon.recovery.settings import LiveRecoverySettings
from models.errors import InputError
from models.formats.text import read_text
from models.railway.explain import explain
from models.railway.fields import Id, Seconds, refuse_repeats
from models.railway.map.clock import DAY, HOUR
from models.rescheduling.settings import EngineSettings

DEFAULT_FILE = Path("config/meetpass.toml")
# A source that gives one setting of these tables leaves the others as they are.
_TABLES = ("engine", "recovery")


class HandoverSettings(BaseModel):
    """Trains of `line` that end at `station` go on as trains of the line `to`."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    line: Id
    to: Id
    station: Id
    to_station: Id | None = None
    seconds: Seconds = 0
    # Each train's number on the next line. Without it, all go on under their own.
    trains: dict[Id, Id] | None = None


class Settings(BaseModel):
    """Every setting of the daemon. config/meetpass.toml explains each."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    broker: BrokerUrl | None = Field(default=None, repr=False)
    username: str | None = None
    password: SecretStr | None = None
    password_file: Path | None = None
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    keepalive: Annotated[int, Field(ge=1, le=3600)] = 10
    embedded_port: Annotated[int, Field(ge=0, le=65535)] = 1883
    client_id: Annotated[str, Field(min_length=1)] | None = None
    state: Path = Path("meetpass-state")
    profiles: list[Path] = Field(default_factory=list)
    clock: Literal["wall", "events"] = "wall"
    budget: Annotated[float, Field(ge=0, le=3600)] = 2.0
    horizon_hours: Annotated[int, Field(ge=6, le=168)] = 24
    history_days: Annotated[int, Field(ge=1, le=28)] = 7
    http: str = "auto"
    http_hosts: list[str] = Field(default_factory=list)
    http_token: SecretStr | None = None
    http_token_file: Path | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "text", "json"] = "auto"
    gtfs_rt: bool | Literal["auto"] = "auto"
    feeds: list[FeedSettings] = Field(default_factory=list)
    handovers: list[HandoverSettings] = Field(default_factory=list)
    engine: EngineSettings = EngineSettings()
    recovery: LiveRecoverySettings = LiveRecoverySettings()

    @property
    def horizon(self) -> int:
        return self.horizon_hours * HOUR

    @property
    def history(self) -> int:
        return self.history_days * DAY

    def broker_address(self) -> BrokerAddress:
        """The broker that is named, with its credentials; or else where the embedded one would be."""
        address = BrokerAddress(LOOPBACK, self.embedded_port)
        if self.broker:
            address = BrokerAddress.parse(self.broker)
        if (self.tls_ca or self.tls_cert) and not address.tls:
            raise InputError("tls_ca and tls_cert are set, so the broker's address must begin with mqtts://")
        username = self.username or address.username
        password = _secret(self.password, self.password_file) or address.password
        if password and not username:
            raise InputError("a password is set, so username must be too")
        context = self._tls_context() if address.tls else None
        return replace(address, username=username, password=password, context=context, keepalive=self.keepalive)

    def _tls_context(self) -> ssl.SSLContext:
        """The broker's certificate and name are always verified."""
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
        except OSError as error:
            raise InputError(f"tls_ca: {self.tls_ca} cannot be read as certificates: {error.strerror}") from None
        try:
            if self.tls_cert:
                # An empty passphrase, or a locked key would have OpenSSL ask at a terminal that is not there.
                context.load_cert_chain(self.tls_cert, self.tls_key, password="")
        except OSError as error:
            raise InputError(
                f"tls_cert and tls_key cannot be read as a certificate and its unlocked key: {error.strerror}"
            ) from None
        return context

    def token(self) -> str | None:
        """What actions over HTTP must show, if anything."""
        token = _secret(self.http_token, self.http_token_file)
        if token is not None and not re.fullmatch(r"[!-~]{16,}", token):
            raise InputError("http_token: it needs 16 or more ASCII characters, and no spaces")
        return token

    @field_validator("feeds")
    @classmethod
    def _are_named_apart(cls, feeds: list[FeedSettings]) -> list[FeedSettings]:
        refuse_repeats("feed", (feed.name for feed in feeds))
        return feeds

    @field_validator("http")
    @classmethod
    def _is_http_address(cls, text: str) -> str:
        parse_http(text)
        return text


def _secret(value: SecretStr | None, file: Path | None) -> str | None:
    if value:
        return value.get_secret_value()
    if file:
        return read_text(file).strip()
    return None


class _Environment(BaseSettings, env_prefix="MEETPASS_", env_nested_delimiter="__"):
    """Only says which variables to read, and how. Settings validates them."""


def load_settings(file: Path | None = None, **flags: Any) -> Settings:
    """A flag that is None was not given. The engine's settings are given by their own names, `recovery` as a dict."""
    if file is None and DEFAULT_FILE.is_file():
        file = DEFAULT_FILE
    # From the weakest to the strongest.
    sources = []
    if file:
        sources.append((str(file), _read_toml(file)))
    sources.append(("the MEETPASS_ environment variables", _read_environment()))
    sources.append(("the options given", _read_flags(flags)))

    merged: dict[str, Any] = {}
    for name, values in sources:
        # Each source on its own, so that the message can say which one is wrong.
        _validated(values, name)
        tables = {table: merged.get(table, {}) | values.get(table, {}) for table in _TABLES}
        merged |= values | tables
    return _validated(merged, "the settings")


def _validated(values: dict[str, Any], source: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error, values)}") from None


def _read_flags(flags: dict[str, Any]) -> dict[str, Any]:
    given = _given(flags)
    engine = {name: given.pop(name) for name in EngineSettings.model_fields.keys() & given.keys()}
    return given | {"engine": engine, "recovery": _given(given.get("recovery", {}))}


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file))
    except RecursionError:
        raise InputError(f"{file}: it is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file}: not valid TOML: {error}") from None


def _read_environment() -> dict[str, Any]:
    try:
        fields: dict[str, Any] = {name: (field.annotation, None) for name, field in Settings.model_fields.items()}
        model = create_model("Environment", __base__=_Environment, **fields)
        read = EnvSettingsSource(model, env_ignore_empty=True)
        return read()
    except SettingsError:
        raise InputError(
            "a list or table in a MEETPASS_ variable must be JSON; or set MEETPASS_ENGINE__THREADS and such"
        ) from None
