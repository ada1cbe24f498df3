"""An answer in the making."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Draft:
    """What a section has found so far, which is kept if the design turns out impossible."""

    figures: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, **figures: Any) -> None:
        self.figures.update(figures)
