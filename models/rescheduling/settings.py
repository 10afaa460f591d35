"""The settings that shape a plan."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from models.engine.settings import SearchSettings


class EngineSettings(BaseModel):
    """The `[engine]` settings. config/meetpass.toml explains each."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    threads: Annotated[int, Field(ge=1, le=64)] = 2
    seed: Annotated[int, Field(ge=0, lt=1 << 32)] = 0
    change_penalty: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    steadiness: Annotated[float, Field(ge=0, le=100)] = 1.0
    order_lead: Annotated[int, Field(ge=0, le=86_400)] = 600
    priority_factor: Annotated[int, Field(ge=1, le=1000)] = 10
    open_end_estimate: Annotated[int, Field(ge=60, le=86_400)] = 3600
    report_grace: Annotated[int, Field(ge=10, le=86_400)] | None = None
    filter_1: bool = True
    filter_2: bool = True
    reach: Annotated[int, Field(ge=0, le=1000)] = 1
    warm_start: bool = True

    @property
    def search(self) -> SearchSettings:
        return SearchSettings(self.threads, self.seed, self.filter_1, self.filter_2, self.reach, self.warm_start)
