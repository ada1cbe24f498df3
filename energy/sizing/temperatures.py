"""The coldest and hottest air that a design must stand, in °C."""

from typing import NamedTuple

from energy.site import Site

#: A typical year leaves out the rare cold snaps and heat waves that a system will live through.
COLD_MARGIN, HEAT_MARGIN = 10.0, 4.0


class Extremes(NamedTuple):
    """Of the air."""

    coldest: float
    hottest: float


def cautious_extremes(site: Site) -> Extremes:
    """A rule of thumb for a continent's interior, so it is too harsh near the sea.

    Too low a guess costs a module in each string; too high a guess can destroy the inverter.
    """
    latitude, km = abs(site.latitude), max(site.elevation, 0) / 1000
    # South of the equator, only Antarctica is far from an ocean.
    per_degree = 0.9 if -60 < site.latitude < 0 else 1.25
    coldest = max(8 - per_degree * max(latitude - 10, 0) - 6.5 * km, -60)
    return Extremes(round(coldest), round(50 - 0.4 * max(latitude - 35, 0) - 4 * km))
