"""The site's footprints as GeoJSON (RFC 7946): longitude, then latitude, on WGS 84."""

import json
from functools import partial

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry import mapping

from worker.reports.footprints import footprints
from worker.schemas.result import Result, Site

#: WGS 84: the equator's radius in metres, and the square of the eccentricity.
_RADIUS, _ECCENTRICITY2 = 6_378_137.0, 6.694_379_990e-3
#: About a millimetre.
_DECIMALS = 8


def site_geojson(result: Result) -> bytes:
    """The site's coordinates are taken as the camera's, so their error moves everything alike."""
    features = [
        {
            "type": "Feature",
            "geometry": mapping(_on_the_globe(each.shape, result.site)),
            "properties": {"kind": each.kind, **each.properties},
        }
        for each in footprints(result)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _on_the_globe(shape: shapely.Geometry, site: Site) -> shapely.Geometry:
    placed = _cut_at_antimeridian(shapely.transform(shape, partial(_degrees, site=site)))
    return shapely.orient_polygons(shapely.transform(placed, lambda xy: xy.round(_DECIMALS)))


def _degrees(metres: np.ndarray, *, site: Site) -> np.ndarray:
    """By the ellipsoid's two radii of curvature at the site."""
    latitude = np.radians(np.clip(site.latitude, -89.9, 89.9))
    squash = 1 - _ECCENTRICITY2 * np.sin(latitude) ** 2
    radii = _RADIUS / squash**0.5 * np.array([np.cos(latitude), (1 - _ECCENTRICITY2) / squash])
    degrees = np.degrees(metres / radii) + np.array([site.longitude, site.latitude])
    return np.clip(degrees, (-540, -90), (540, 90))


def _cut_at_antimeridian(shape: shapely.Geometry) -> shapely.Geometry:
    world = shapely.box(-180, -90, 180, 90)
    if world.covers(shape):
        return shape
    parts = [affinity.translate(shape, turn) & world for turn in (-360, 0, 360)]
    dimensions = shapely.get_dimensions(shape)
    return shapely.union_all([part for part in parts if shapely.get_dimensions(part) == dimensions])
