"""How input that is unusable, or usable with a caveat, is reported to the caller."""

from dataclasses import dataclass
from typing import NamedTuple

from horizon.text import Text


class ShadelineError(ValueError):
    """Input that cannot be used.

    Attributes
    ----------
    code
        A stable name for the kind of fault, such as ``heading_unknown``.
    message
        The cause and the cure, in plain sentences. It is a `Text` wherever a page may show it.
    field
        The request field at fault, such as ``roof.outline``, if there is one.
    """

    def __init__(self, code: str, message: str, field: str | None = None) -> None:
        super().__init__(code, message, field)
        self.code, self.message, self.field = code, message, field

    def __str__(self) -> str:
        return self.message


class HorizonError(ShadelineError):
    """A photo, a horizon file or a mark on a photo that cannot be used."""


class Candidate(NamedTuple):
    """One of the values that a photo's camera field may have, for the user to choose from.

    `turn` is the degrees that it would add to the heading that was used. Photos count from 1.
    """

    label: Text
    field: str
    value: float | str
    turn: float = 0.0
    photo: int = 1


@dataclass(frozen=True)
class Notice:
    """A caveat that the reader of a result should know, under a stable code.

    `action` is one sentence that says what to do, if the figures cannot be relied on until then.
    `candidates` are the rival answers that it is about, the one that was used first.
    """

    code: str
    message: Text
    action: Text | None = None
    candidates: tuple[Candidate, ...] = ()
