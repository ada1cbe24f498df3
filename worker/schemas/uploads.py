"""The files that a study is given. The pipeline sees their bytes, and never opens a path."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

#: No file that a study takes may be larger, so nothing need read further.
MAX_UPLOAD_BYTES = 100_000_000
#: The request fields that name a file. Leaving one out leaves its file unused.
FILE_FIELDS = ("horizon", "weather", "logo")
#: What the request's `weather` may name in place of a file.
WEATHER_SOURCES = ("estimate", "pvgis", "nasa-power")


@dataclass(frozen=True)
class Upload:
    """`name` only labels the file in messages and results."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Uploads:
    photos: tuple[Upload, ...] = ()
    horizon: Upload | None = None
    weather: Upload | None = None
    logo: Upload | None = None


def files_named(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a request's fields that stand for a file."""
    given = {name: file for name in FILE_FIELDS if (file := fields.get(name)) is not None}
    weather = given.get("weather")
    if isinstance(weather, str) and weather in WEATHER_SOURCES:
        del given["weather"]
    return given


def field_naming(file_name: str) -> str:
    """How a request names an uploaded file, so that it cannot be taken for a weather source."""
    return f"./{file_name}" if file_name in WEATHER_SOURCES else file_name
