"""The settings that shape recovery options."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field


class RecoverySettings(BaseModel):
    """Those of the `[recovery]` settings that the search reads. config/meetpass.toml explains each."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    shortest_blockage: Annotated[int, Field(ge=0, le=86_400)] = 900
    extra_trains: bool = True
