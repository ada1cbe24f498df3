"""One sky map from a study's photos and horizon file."""

from collections.abc import Sequence
from dataclasses import dataclass

from energy.site import Site
from horizon.errors import Notice
from horizon.io.line import Convention, HorizonLine
from horizon.io.read import read_horizon
from horizon.io.write import warn_about_overhangs
from horizon.mapping import fill_unseen, judge_sky, merge_photos, merge_with_line, to_skymap
from horizon.skymap import SkyMap
from worker.pipeline.aiming import AimedPhoto
from worker.pipeline.place import ELSEWHERE_KM
from worker.provenance import Provenance
from worker.schemas.uploads import Upload


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The sky at the camera. `terrain` is a horizon file's, which lies behind the photos'."""

    sky: SkyMap
    terrain: SkyMap | None = None
    uncorrected: SkyMap | None = None


def horizon_at(
    site: Site, file: Upload, convention: Convention | None, notes: Provenance
) -> HorizonLine:
    line = read_horizon(file.data, file.name, convention=convention, latitude=site.latitude)
    notes.extend(line.notices)
    notes.record("horizon", f"{file.name} ({line.format})", "user")
    notes.record("horizon_convention", line.convention, "user" if convention else "file")
    if line.site and (distance := float(site.distance_km(*line.site))) > ELSEWHERE_KM:
        message = f"{file.name} is for a place {distance:,.0f} km away. Check `lat` and `lon`."
        notes.warn("horizon_elsewhere", message)
    return line


def map_surroundings(
    photos: Sequence[AimedPhoto],
    line: HorizonLine | None,
    notes: Provenance,
    *,
    uncorrected: Sequence[AimedPhoto] = (),
) -> Surroundings:
    """`uncorrected` are the same photos before their masks were painted over, if any was."""
    if not photos:
        if line is None:
            notes.warn("site_open", "With no photo or horizon file, the site is taken as unshaded.")
        return Surroundings(line.to_skymap() if line else SkyMap.open_site())
    terrain = line.to_skymap() if line else None
    sky, seen, notices = _mapped(photos, terrain)
    notes.extend(filter(None, [*judge_sky(seen), *notices, warn_about_overhangs(sky)]))
    return Surroundings(sky, terrain, _mapped(uncorrected, terrain)[0] if uncorrected else None)


def _mapped(
    photos: Sequence[AimedPhoto], terrain: SkyMap | None
) -> tuple[SkyMap, SkyMap, tuple[Notice, ...]]:
    """The whole sky, and the part of it that the photos show."""
    seen, disputes = merge_photos([to_skymap(photo.mask, photo.camera) for photo in photos])
    sky, guesses = fill_unseen(seen)
    return merge_with_line(sky, terrain) if terrain else sky, seen, (*disputes, *guesses)
