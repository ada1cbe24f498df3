"""From compass bearings to true ones, by the World Magnetic Model."""

from datetime import date

from pygeomag import GeoMag, decimal_year_from_date

from horizon.errors import Notice
from horizon.photo.metadata import Bearing

#: The years that pygeomag's models cover between them.
_FIRST_YEAR, _LAST_YEAR = 2010.0, 2029.99


def true_bearing(
    bearing: Bearing, latitude: float | None, longitude: float | None, on: date
) -> tuple[float | None, tuple[Notice, ...]]:
    """Degrees from true north, or None for a magnetic bearing without a site."""
    if bearing.ref == "true":
        return bearing.degrees, ()
    if latitude is None or longitude is None:
        message = "A magnetic heading cannot be corrected without the site. Give `lat` and `lon`."
        return None, (Notice("heading_needs_site", message),)
    year = decimal_year_from_date(on)
    modelled = min(max(year, _FIRST_YEAR), _LAST_YEAR)
    field = GeoMag(base_year=int(modelled)).calculate(latitude, longitude, 0, modelled)
    degrees = (bearing.degrees + field.d) % 360
    message = (
        f"The magnetic heading {bearing.degrees:.1f}° is {degrees:.1f}° from true north, with a "
        f"declination of {field.d:+.1f}° in {int(modelled)}."
    )
    if modelled != year:
        message += " That is the nearest year that the magnetic model covers."
    notices = [Notice("heading_magnetic", message)]
    if field.in_blackout_zone or field.in_caution_zone:
        message = "A compass is unreliable this near a magnetic pole. Give a true `heading`."
        notices.append(Notice("compass_unreliable", message))
    return degrees, tuple(notices)
