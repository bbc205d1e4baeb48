"""What the stored parts of a person have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Amount = Annotated[float, Field(ge=0, le=1e6)]
Number = Annotated[float, Field(ge=-1e6, le=1e6)]
Hertz = Annotated[float, Field(ge=0.1, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
LogSpread = Annotated[float, Field(ge=0, le=3)]
"""The standard deviation of a natural logarithm."""


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
