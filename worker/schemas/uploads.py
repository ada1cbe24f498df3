"""The files that a study is given. The pipeline sees their bytes, and never opens a path."""

from dataclasses import dataclass

#: No file that a study takes may be larger, so nothing need read further.
MAX_UPLOAD_BYTES = 100_000_000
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


def field_naming(file_name: str) -> str:
    """How a request names an uploaded file, so that it cannot be taken for a weather source."""
    return f"./{file_name}" if file_name in WEATHER_SOURCES else file_name
