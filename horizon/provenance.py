"""A value together with where it came from."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

Source = Literal[
    "user", "metadata", "sun", "picture", "weather", "file", "derived", "best", "default"
]
"""`picture` is inferred from the pixels, `best` is optimised, and `default` is assumed."""

Value = TypeVar("Value")


@dataclass(frozen=True)
class Sourced(Generic[Value]):
    """A value that was given, read, inferred or assumed.

    The code that makes the value also sets its source, so that nothing has to work it out later.
    `uncertainty` is one standard deviation in the value's own unit, or 0 where none is known.
    """

    value: Value
    source: Source
    uncertainty: float = 0.0
