"""How far a simulated day is from a perfect one."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from models.errors import InputError
from models.formats.documents import validated
from models.railway.fields import unknown

_Share = Annotated[float, Field(ge=0, le=1)]
_Seconds = Annotated[int, Field(ge=0, le=3600)]


class Noise(BaseModel):
    """How unevenly trains run, how faulty their reports are, and how often orders are not followed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # The mean time that trains lose: in a section as a share of its running time, at a stop, and at their start.
    running: _Share = 0
    dwell: _Seconds = 0
    start: _Seconds = 0
    # Seconds between two deliveries of reports, and the most by which a report's stamp is off.
    poll: Annotated[int, Field(ge=1, le=3600)] = 30
    stamp: _Seconds = 0
    # The shares of moves that are reported minutes late, never, as yesterday's once more, or under another train.
    late: _Share = 0
    missing: _Share = 0
    stale: _Share = 0
    wrong_train: _Share = 0
    # The shares of orders that the dispatcher declines, and ignores. The rest are accepted.
    decline: _Share = 0
    ignore: _Share = 0

    @model_validator(mode="after")
    def _orders_add_up(self) -> Self:
        if self.decline + self.ignore > 1:
            raise ValueError("decline and ignore are shares of the same orders, so together they are at most 1")
        return self


LEVELS = {
    "none": Noise(),
    "light": Noise(running=0.03, dwell=10, start=20, stamp=10, late=0.01, missing=0.01, decline=0.05, ignore=0.05),
    "real": Noise(
        running=0.08,
        dwell=25,
        start=60,
        poll=60,
        stamp=30,
        late=0.03,
        missing=0.05,
        stale=0.002,
        wrong_train=0.002,
        decline=0.1,
        ignore=0.2,
    ),
}


def choose_noise(level: str, parts: Sequence[str]) -> Noise | None:
    """A level, with parts such as "missing=0.2" changed. None if there is to be no noise at all."""
    if level not in LEVELS:
        raise InputError(f"--noise: {level!r} is not one of {', '.join(LEVELS)}")
    if level == "none" and not parts:
        return None
    fields = LEVELS[level].model_dump()
    for part in parts:
        name, equals, value = part.partition("=")
        name = name.strip().replace("-", "_")
        if not equals:
            raise InputError(f"--noise-part: {part!r} is not NAME=VALUE, such as missing=0.2")
        if name not in fields:
            raise InputError(f"--noise-part: {unknown('part', name, fields)}")
        fields[name] = value
    return validated(Noise, fields, "--noise-part")
