"""What a column holds, by its heading in English or Spanish."""

import re

from energy.weather.text import folded

_ZONE = r"(?: ?(?:local|utc|gmt|lst|solar|oficial|civil|standard|[-+]?\d+))*"
_STAMPS = {
    "year": "year|yr|y|yyyy|ano|anio|anyo",
    "month": "month|mo|m|mes",
    "day": "day|dy|d|dia",
    "minute": "minutes?|min|minutos?",
    "date": "(?:(?:local|utc) )?(?:date|fecha|date ?(?:and )?time|fecha ?(?:y )?hora|time ?stamp|"
    f"observation ?time|marca (?:de tiempo|temporal)|instante|period (?:start|end)){_ZONE}",
    "time": f"(?:(?:local|utc) )?(?:time|hour|hr|h|hora|tiempo|hour of (?:day|year)){_ZONE}",
}
#: Each quantity's patterns, the surest first.
_QUANTITIES = {
    "dhi": (r"\b(dhi|dif|diff|dh|diffuse|difusa)\b|^gd h\b",),
    "dni": (r"\b(dni|bni|bn)\b|^gb n\b|\b(direct[ao]?|beam)\b.*\bnormal|\bnormal\b.*\bdirect",),
    "ghi": (
        r"\b(ghi|gh|globhor|igh|rgh)\b|^g h\b|\bglobal\b.*\bhoriz|\bhoriz.*\bglobal\b|sw dwn",
        r"\bglobal\b",
        r"\b(irradia\w+|radia[ct]ion|insola[ct]ion|shortwave|solar rad|rad solar)\b|^(g|rad)\b",
    ),
    "temp_air": (
        r"\b(t2m|tamb|t amb|ta|tair|tdry|dry bulb|ambient\w*|temp air)\b|\bair temp|temp.* aire",
        r"^(temp|temperatur[ea]|t)\b",
    ),
    "wind_speed": (
        r"\b(ws|ws10m|wspd|ff|wind ?speed|wind ?vel\w*)\b|vel.* viento",
        "^(wind|viento)",
    ),
}
#: Columns that are about a quantity, or about its like.
_OTHER = re.compile(
    r"clear|clrsky|despejad|tilt|inclina|\b(poa|gti|plane|dew|dir|net|neta|max|min|std|qc|uv|par)\b"
    r"|source|flag|uncert|type|extrater|\btoa\b|illum|ilumin|modul|cell|celula|panel|rocio|soil|"
    r"direction|direccion|gust|racha|reflect|reflej|long ?wave|infrar"
)
_BEAM = re.compile(r"\b(direct[ao]?|beam)\b")


def words_of(cell: str) -> str:
    """A heading as lower-case words with no accents or marks."""
    return " ".join(re.findall("[a-z0-9]+", folded(cell[:120])))


def quantity_columns(cells: list[str]) -> dict[str, int]:
    """Where each quantity stands. Of several like headings, the surest and then the first."""
    free = {index: words_of(cell) for index, cell in enumerate(cells)}
    free = {index: words for index, words in free.items() if not _OTHER.search(words)}
    found = {}
    for name, patterns in _QUANTITIES.items():
        hits = [i for pattern in patterns for i, words in free.items() if re.search(pattern, words)]
        if name == "ghi":
            hits = [index for index in hits if not _BEAM.search(free[index])]
        if hits:
            found[name] = hits[0]
        free = {index: words for index, words in free.items() if index not in hits}
    return found


def is_plainly_ghi(cell: str) -> bool:
    """Whether a heading says both global and horizontal."""
    return bool(re.search(_QUANTITIES["ghi"][0], words_of(cell)))


def stamp_columns(cells: list[str]) -> dict[str, int]:
    """Where the date and time stand, or nothing if these headings cannot give both."""
    found: dict[str, int] = {}
    for index, cell in enumerate(cells):
        words = words_of(re.split(r"[(\[]", cell)[0])
        for name, pattern in _STAMPS.items():
            if re.fullmatch(pattern, words):
                found.setdefault(name, index)
    # Meteonorm has both, and there dy is the day of the year.
    if "dm" in (labels := [cell.lower() for cell in cells]):
        found["day"] = labels.index("dm")
    if {"month", "day", "time"} <= set(found):
        return {name: index for name, index in found.items() if name != "date"}
    if "day" in found and "time" in found:
        found.setdefault("date", found["day"])
    return {name: found[name] for name in ("date", "time") if name in found}
