"""The `[recovery]` settings."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from models.recovery.settings import RecoverySettings


class LiveRecoverySettings(RecoverySettings):
    """Those that the search reads, and those of the daemon that runs it. config/meetpass.toml explains each."""

    enabled: bool = True
    budget: Annotated[float, Field(gt=0, le=3600)] = 10.0
    automatic: bool = False
    # One table of journeys for a line that runs alone, or one for each line by its id.
    demand: Path | dict[str, Path] | None = None

    def demand_file(self, line: str) -> Path | None:
        if isinstance(self.demand, dict):
            return self.demand.get(line)
        return self.demand

    @field_validator("demand", mode="before")
    @classmethod
    def _names_files(cls, value: Any) -> Any:
        """Otherwise a slip would get one message for each form that the setting can have."""
        files = value.values() if isinstance(value, dict) else [value]
        if value is not None and not all(isinstance(file, str | Path) and file for file in files):
            raise ValueError('it should name a file, or one for each line as in { north = "north.csv" }')
        return value

    @model_validator(mode="after")
    def _has_options_to_apply(self) -> Self:
        if self.automatic and not self.enabled:
            raise ValueError("automatic is set, so enabled must be too")
        return self
