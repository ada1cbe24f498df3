"""Reading a horizon file, whatever its format."""

from horizon.lines.line import HorizonLine, unreadable
from horizon.lines.plain_csv import read_plain_csv
from horizon.lines.text import decode_text

MAX_BYTES = 1_000_000


def read_horizon(data: bytes, name: str) -> HorizonLine:
    """`name` is what messages call the file. An unknown convention raises `HorizonError`."""
    if len(data) > MAX_BYTES:
        message = (
            f"{name} is over the limit of 1 MB for a horizon. A point for each degree is plenty."
        )
        raise unreadable("horizon_too_large", message)
    text = decode_text(data)
    if not text.strip():
        raise unreadable("horizon_empty", f"{name} is empty. Give rows of azimuth,altitude.")
    if "\0" in text:
        message = f"{name} is not a text file. Save it as CSV, with columns azimuth,altitude."
        raise unreadable("horizon_format", message)
    return read_plain_csv(text, name)
