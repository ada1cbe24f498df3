"""The photo with its skyline, doubtful sky, compass points and sun paths drawn on it."""

from collections.abc import Sequence
from datetime import datetime
from io import BytesIO

import cv2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from PIL import Image

from energy.site import Site
from energy.solarposition import sun_position
from horizon.camera.lenses import Equirectangular
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.mapping import map_sky
from horizon.obstacles.marks import foot_pixels
from horizon.obstacles.metrology import Sizes
from horizon.panorama import OrientedPhoto
from horizon.photo.decode import decode_photo
from horizon.segmentation.mask import SkyMask
from horizon.skymap import STEP
from horizon.stitching import stitch
from worker.i18n.locale import Locale
from worker.reports import style
from worker.reports.sun_paths import DASHES, SEASONS, Path, broken_at_jumps, path_on
from worker.schemas.result import POINTS

_LONG_SIDE, _LEAST_WIDTH, _LEGEND_HEIGHT = 2048, 1800, 130
#: From the zenith to 30° below the horizon, and the pixels that a photo needs to fill its part.
_PANORAMA, _FRAME_SIDE = Equirectangular(2046, 682, 360, 511.5, 120), 700
_SKYLINE, _SEASON, _FOOT = "#00d5ff", "#ffd23f", "#3ddc97"
_HALO = [withStroke(linewidth=3, foreground="black", alpha=0.6)]


def draw_overlay(photo: OrientedPhoto, site: Site, sizes: Sequence[Sizes], locale: Locale) -> bytes:
    """A JPEG of the photo with all this on it, and with the key in a strip below."""
    rgb = decode_photo(photo.file.data, photo.file.name, long_side=_LONG_SIDE).rgb
    return _draw(rgb, photo.mask, photo.camera, photo.taken_at, site, sizes, locale)


def draw_panorama(
    photos: Sequence[OrientedPhoto], site: Site, sizes: Sequence[Sizes], locale: Locale
) -> bytes:
    """The same for overlapping photos, as one panorama with their merged sky."""
    heading = 180 if site.latitude >= 0 else 0
    camera = Camera(_PANORAMA, Pose(heading))
    pictures = (decode_photo(p.file.data, p.file.name, long_side=_FRAME_SIDE).rgb for p in photos)
    views = zip(pictures, (photo.camera for photo in photos), strict=True)
    rgb, _ = stitch(views, camera, channels=3)
    sky, _ = map_sky([(photo.mask, photo.camera) for photo in photos], require_sky=False)
    below = round(_PANORAMA.vfov / STEP) - len(sky.seen)

    def as_rows(layer: np.ndarray) -> np.ndarray:
        turned = np.roll(layer[::-1], round((180 - heading) / STEP), axis=1)
        return np.pad(turned, ((0, below), (0, 0)))

    doubtful = sky.seen & (sky.most_open - sky.least_open > 0.5)
    open_share = (255 * sky.openness).astype(np.uint8)
    mask = SkyMask(as_rows(open_share), as_rows(doubtful), as_rows(sky.seen))
    when = next((p.taken_at for p in photos if p.sun_pixel), photos[0].taken_at)
    return _draw(rgb, mask, camera, when, site, sizes, locale)


def _draw(
    rgb: np.ndarray,
    mask: SkyMask,
    camera: Camera,
    taken_at: datetime | None,
    site: Site,
    sizes: Sequence[Sizes],
    locale: Locale,
) -> bytes:
    lens, say = camera.lens, locale.say
    scale = _LONG_SIDE / max(lens.width, lens.height)
    width, height = max(round(lens.width * scale), 1), max(round(lens.height * scale), 1)
    page = max(width, _LEAST_WIDTH), height + _LEGEND_HEIGHT
    figure = Figure(
        figsize=(page[0] / style.DPI, page[1] / style.DPI), dpi=style.DPI, frameon=False
    )
    left = (page[0] - width) // 2
    place = left / page[0], _LEGEND_HEIGHT / page[1], width / page[0], height / page[1]
    axes = figure.add_axes(place, xlim=(0, lens.width), ylim=(lens.height, 0))
    axes.set_axis_off()
    axes.autoscale(False)

    axes.plot([], [], color=_SKYLINE, label=say("Skyline"))
    if mask.doubtful.any():
        axes.plot([], [], "s", color=style.DOUBT, markersize=9, label=say("Doubtful"))
    _draw_compass(axes, camera, locale)
    _draw_feet(axes, camera, sizes, locale)
    for name, day in SEASONS.items():
        _draw_path(axes, camera, path_on(site, day), locale.render(name), _SEASON, DASHES[name])
    if taken_at:
        day = taken_at.date()
        _draw_path(axes, camera, path_on(site, day), say("{day:date}", day=day), style.TODAY, "-")
        sun = sun_position(site, [taken_at])
        x, y = camera.to_pixels(sun.azimuth, sun.altitude)
        axes.plot(x, y, "o", ms=20, mfc="none", mec=style.TODAY, mew=2.2, label=say("Sun"))
    key = figure.legend(loc="lower center", ncols=9, frameon=False, fontsize=12, columnspacing=1)
    hours = say("Hours are standard time, UTC{offset:+g}", offset=site.utc_offset)
    key.set_title(hours, prop=FontProperties(size=11))
    return _composite(_with_skyline(rgb, mask, (width, height)), left, figure)


def _composite(rgb: np.ndarray, left: int, figure: Figure) -> bytes:
    """Lay the figure over the picture. Matplotlib's own `imshow` would take 200 MB more."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    lines = Image.fromarray(np.asarray(canvas.buffer_rgba()))
    page, jpeg = Image.new("RGB", lines.size, "white"), BytesIO()
    page.paste(Image.fromarray(rgb), (left, 0))
    page.paste(lines, mask=lines)
    page.save(jpeg, "JPEG", quality=88)
    return jpeg.getvalue()


def _with_skyline(picture: np.ndarray, mask: SkyMask, size: tuple[int, int]) -> np.ndarray:
    rgb, sky, valid, doubtful = (
        cv2.resize(layer.view(np.uint8), size, interpolation=cv2.INTER_AREA)
        for layer in (picture, mask.sky, mask.valid, mask.doubtful)
    )
    stripes = np.add.outer(*(np.arange(side, dtype=np.int16) for side in size[::-1])) % 12 < 5
    hatched = stripes & (doubtful > 0)
    rgb[hatched] = rgb[hatched] * 0.25 + np.multiply(to_rgb(style.DOUBT), 191)
    edge = cv2.morphologyEx((sky > 127).view(np.uint8), cv2.MORPH_GRADIENT, np.ones((3, 3)))
    rgb[(edge > 0) & (cv2.erode(valid, np.ones((5, 5))) > 0)] = np.multiply(to_rgb(_SKYLINE), 255)
    return rgb


def _draw_compass(axes: Axes, camera: Camera, locale: Locale) -> None:
    # Just above the horizontal, which is the very rim of a fisheye.
    x, y = camera.to_pixels(np.arange(0, 360.5, 0.5), 0.05)
    axes.plot(broken_at_jumps(x, span=camera.lens.width), y, color="white", lw=0.7, alpha=0.8)
    lift = 4 if camera.lens.projection == "fisheye" else 0
    for point, x, y in zip(POINTS, *camera.to_pixels(np.arange(0, 360, 45), lift), strict=True):
        _label(axes, locale.render(point), x, y, size=17 if len(point) == 1 else 12, offset=0)


def _draw_feet(axes: Axes, camera: Camera, sizes: Sequence[Sizes], locale: Locale) -> None:
    label: str | None = locale.say("Foot")
    for each in sizes:
        x, y = foot_pixels(each, camera).T
        if len(x) and each.distance.source != "usual_height":
            line = broken_at_jumps(x, span=camera.lens.width)
            axes.plot(line, y, color=_FOOT, lw=1.8, label=label, path_effects=_HALO)
            middle, label = len(x) // 2, None
            distance = locale.number(each.distance.metres or 0, ".1f m")
            _label(axes, distance, x[middle], y[middle], size=11, offset=-11)


def _draw_path(axes: Axes, camera: Camera, path: Path, name: str, colour: str, dash: str) -> None:
    x, y = camera.to_pixels(path.azimuth, path.altitude)
    line = broken_at_jumps(x, span=camera.lens.width)
    axes.plot(line, y, dash, color=colour, lw=2, label=name, path_effects=_HALO)
    marks = list(path.hours)
    axes.plot(x[marks], y[marks], "o", color=colour, ms=4.5, mec="black", mew=0.4)
    if colour == _SEASON:
        for index, hour in path.hours.items():
            _label(axes, str(hour), x[index], y[index], size=10.5, offset=10)


def _label(axes: Axes, text: str, x: float, y: float, *, size: float, offset: float) -> None:
    if np.isfinite(x):
        axes.annotate(
            text,
            (x, y),
            (0, offset),
            textcoords="offset points",
            ha="center",
            va="center",
            color="white",
            fontsize=size,
            fontweight="bold",
            path_effects=_HALO,
        )
