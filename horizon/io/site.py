"""The site that a horizon file names in its heading."""

import re

_VALUE = (
    r"(?: ?\([a-z. °]{0,20}\))?[ \t\"':=,;|.]{1,12}"
    # Degrees and minutes are passed over rather than cut short.
    r"([+-]?\d{1,3}(?:[.,]\d+)?)(?![.,]?\d|\s?[°o:] ?\d| \d+')(?: ?°)?(?: ?([nsewo])(?![a-z]))?"
)


def named_site(text: str) -> tuple[float, float] | None:
    """Latitude and longitude in decimal degrees, from lower-case text."""
    latitude = _coordinate(r"lat(?:itude?)?", text)
    longitude = _coordinate(r"lon(?:g|gitude?)?", text)
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        return None
    return latitude, longitude


def _coordinate(label: str, text: str) -> float | None:
    match = re.search(rf"\b{label}{_VALUE}", text)
    if not match:
        return None
    value = float(match[1].replace(",", "."))
    return -abs(value) if match[2] in ("s", "w", "o") else value
