"""The kinds of value that a scenario holds, with the checks that each must pass."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Strict, Tag

KNOWN_KEYS_ONLY = ConfigDict(extra="forbid")

Name = Annotated[str, Field(min_length=1)]
Flag = Annotated[bool, Strict()]
Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Strict(), Field(ge=0, le=10_000_000)]
MOST_LOG_SPREAD = 2.0
LogSpread = Annotated[NonNegative, Field(le=MOST_LOG_SPREAD)]
"""The standard deviation of a logarithm: 0.05 is about 5%."""

NUMBER, TEXT, TABLE, LIST = BRANCHES = ("<number>", "<text>", "<table>", "<list>")
"""Tags for a value that may take several forms, so that only the form found is checked."""


def _value_form(found: Any) -> str:
    return TEXT if isinstance(found, str) else NUMBER


def _flag_as_number(found: Any) -> Any:
    return float(found) if isinstance(found, bool) else found


Value = Annotated[
    Annotated[Number, Tag(NUMBER)] | Annotated[str, Tag(TEXT)],
    Discriminator(_value_form),
    BeforeValidator(_flag_as_number),
]
"""A number or a category. Yes and no are kept as 1 and 0."""
