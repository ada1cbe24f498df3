"""What each weather service is asked, and where."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from energy.site import Site
from worker.errors import StudyError


@dataclass(frozen=True)
class Service:
    title: str
    #: The environment variable that replaces `base_url`.
    variable: str
    base_url: str
    path: str
    query: Callable[[Site, bool], dict[str, str]]

    def url(self, site: Site, *, with_terrain: bool) -> str:
        base = os.environ.get(self.variable, "").strip() or self.base_url
        if not _is_web_address(base):
            message = f"{self.variable} is not an http or https address. Correct it, or unset it."
            raise StudyError("invalid_setting", message, "weather")
        return f"{base.rstrip('/')}/{self.path}?{urlencode(self.query(site, with_terrain))}"


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _pvgis_query(site: Site, with_terrain: bool) -> dict[str, str]:
    """A typical year. Four decimals are about 10 m, well within its terrain model's cells."""
    return {
        "lat": f"{site.latitude:.4f}",
        "lon": f"{site.longitude:.4f}",
        "usehorizon": str(int(with_terrain)),
        "outputformat": "json",
    }


def _nasa_power_query(site: Site, with_terrain: bool) -> dict[str, str]:
    """Five years, as the service refuses much more at once. It knows no terrain.

    DNI is left to be worked out from GHI and DHI, so that the three agree.
    """
    return {
        "latitude": f"{site.latitude:.2f}",
        "longitude": f"{site.longitude:.2f}",
        "start": "20190101",
        "end": "20231231",
        "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,T2M,WS10M",
        "community": "RE",
        "time-standard": "UTC",
        "format": "CSV",
    }


SERVICES = {
    "pvgis": Service(
        "PVGIS", "SHADELINE_PVGIS_URL", "https://re.jrc.ec.europa.eu/api/v5_3", "tmy", _pvgis_query
    ),
    "nasa-power": Service(
        "NASA POWER",
        "SHADELINE_NASA_POWER_URL",
        "https://power.larc.nasa.gov/api",
        "temporal/hourly/point",
        _nasa_power_query,
    ),
}
