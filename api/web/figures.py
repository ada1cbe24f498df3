"""A result's numbers as the pages write them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from worker.schemas.result import compass_point

Data = Mapping[str, Any]


@dataclass(frozen=True)
class Figure:
    key: str
    label: str
    value: str
    unit: str
    meaning: str


def kwh(value: float) -> str:
    return f"{value:z,.0f}"


def percent(ratio: float | None) -> str:
    return "–" if ratio is None else f"{100 * ratio:.1f}"


def facing(plane: Data) -> str:
    return f"{plane['azimuth']:.0f}°\N{NO-BREAK SPACE}{compass_point(plane['azimuth'])}"


def day(seconds: float) -> str:
    when = datetime.fromtimestamp(seconds, UTC)
    return f"{when.day} {when:%B %Y}"


def sizes(obstacle: Data) -> str:
    words = {"distance_m": "away", "height_m": "high", "width_m": "wide"}
    return ", ".join(
        f"{obstacle[key]:.1f} m {word}" for key, word in words.items() if obstacle[key]
    )


def headline(result: Data) -> list[Figure]:
    energy, shading, array = result["energy"], result["shading"], result["array"]
    best = result["optimum"]
    low, high = shading["solar_access_range"]
    access = "The share of the open sky's light that reaches the panels."
    if high - low >= 0.001:
        access += (
            f" From {percent(low)} to {percent(high)} %, given what the photo leaves in doubt."
        )
    return [
        Figure(
            "yield",
            "Yearly yield",
            kwh(energy["annual_kwh"]),
            "kWh",
            f"From {array['kwp']:g} kWp at tilt {array['tilt']:g}°, facing {facing(array)}. "
            f"With no shade it would be {kwh(energy['annual_open_kwh'])} kWh.",
        ),
        Figure("access", "Solar access", percent(shading["solar_access"]), "%", access),
        Figure(
            "tsrf",
            "TSRF",
            percent(shading["tsrf"]),
            "%",
            "Total solar resource fraction: the light on these panels, against the best plane with "
            "no shade.",
        ),
        Figure(
            "best",
            "Best orientation",
            f"{best['tilt']:g}°",
            f"tilt, facing {facing(best)}" if best["tilt"] else "tilt",
            "The tilt and direction that gather the most light in a year under this sky.",
        ),
    ]


FILTERS = {each.__name__: each for each in (kwh, percent, facing, day, sizes, headline)}
