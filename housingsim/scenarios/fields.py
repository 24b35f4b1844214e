"""The kinds of value that a scenario holds, with the checks that each must pass."""

from typing import Annotated

from pydantic import ConfigDict, Field, Strict

KNOWN_KEYS_ONLY = ConfigDict(extra="forbid")

Name = Annotated[str, Field(min_length=1)]
Flag = Annotated[bool, Strict()]
Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Strict(), Field(ge=0, le=10_000_000)]
