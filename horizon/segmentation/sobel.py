"""Finding the skyline by Sobel edges and morphology, without the network."""

import cv2
import numpy as np
from skimage import filters, measure, morphology

from horizon.camera.lenses import Fisheye, Lens
from horizon.errors import Notice
from horizon.photo.decode import Photo
from horizon.segmentation.mask import SkyMask
from horizon.text import Text

#: The thesis's settings: sizes in pixels (rows, columns) for a picture of its width.
_THESIS_WIDTH, _THRESHOLD_FACTOR, _SPECK_AREA, _CLOSING = 1889, 0.31, 18, (4, 8)
_WORKING_SIDE = 2400
#: A step of five levels in 255. Without a floor, a plain picture's threshold sinks into its noise.
_MIN_THRESHOLD = 5 / 255
#: An edge as long as this share of the width is kept, even if it encloses nothing.
_LONG_EDGE = 1 / 16
_EDGE_DEPTH = 8

_CAVEAT = Notice(
    "sobel_method",
    Text(
        "The skyline is the highest edge in each column. That takes clouds and the sun for "
        "obstacles, smooth walls for sky, and sees nothing under an overhang: check it against "
        "the photo."
    ),
)


def sobel_sky(photo: Photo, lens: Lens | None = None) -> SkyMask:
    """Take what lies above each column's highest edge as sky.

    The thesis works in grey. Here an edge in any colour channel counts, since a grey wall is often
    as bright as a blue sky.

    References
    ----------
    V. Alpízar Gutiérrez, "Diseño de sistemas fotovoltaicos basados en estudios de sitio",
    Universidad de Costa Rica, 2021, sections 4.5.2 and A.4.
    """
    scale = min(_WORKING_SIDE / max(photo.valid.shape), 1)
    height, width = (max(round(side * scale), 1) for side in photo.valid.shape)
    rgb = cv2.resize(photo.rgb, (width, height), interpolation=cv2.INTER_AREA)
    cover = cv2.resize(photo.valid * np.uint8(255), (width, height), interpolation=cv2.INTER_AREA)
    valid = cover == 255
    if isinstance(lens, Fisheye):
        sky, valid = _fisheye_sky(rgb, valid, lens)
    else:
        sky = _above_top_edge(rgb, valid, wraps=bool(lens and lens.wraps))
    return SkyMask(sky * valid, np.zeros_like(valid), valid, (_CAVEAT,))


def _fisheye_sky(
    rgb: np.ndarray, valid: np.ndarray, lens: Fisheye
) -> tuple[np.ndarray, np.ndarray]:
    """The sky and the valid pixels, found in polar coordinates so that columns start overhead."""
    height, width = valid.shape
    scale = width / lens.width
    centre_x, centre_y = (np.float32(place * scale - 0.5) for place in lens.centre)
    rows = max(round(lens.radius * scale), 1)
    columns, stride = 4 * rows, np.float32(lens.radius * scale / rows)

    around = (np.arange(columns, dtype=np.float32) + 0.5) * (2 * np.pi / columns)
    radius = (np.arange(rows, dtype=np.float32)[:, None] + 0.5) * stride
    x, y = centre_x + radius * np.cos(around), centre_y + radius * np.sin(around)
    pictured = cv2.remap(valid.view(np.uint8), x, y, cv2.INTER_NEAREST) > 0
    pictured[-1] = False  # The rim must not be taken for the skyline.
    sky = _above_top_edge(cv2.remap(rgb, x, y, cv2.INTER_LINEAR), pictured, wraps=True)

    across = np.arange(width, dtype=np.float32) - centre_x
    down = np.arange(height, dtype=np.float32) - centre_y
    distance, angle = cv2.cartToPolar(*np.meshgrid(across, down))
    ring = cv2.copyMakeBorder(sky, 0, 0, 1, 1, cv2.BORDER_WRAP)
    x, y = angle * (columns / (2 * np.pi)) + 0.5, distance / stride - 0.5
    sky = cv2.remap(ring, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return sky, valid & (distance <= rows * stride)


def _above_top_edge(rgb: np.ndarray, valid: np.ndarray, *, wraps: bool) -> np.ndarray:
    height, width = valid.shape
    margin = int(width * _LONG_EDGE) + 1 if wraps else 0
    valid, *channels = (
        np.pad(layer, ((0, 0), (margin, margin)), "wrap") for layer in (valid, *cv2.split(rgb))
    )
    clear_of_padding = morphology.erosion(
        valid, morphology.footprint_rectangle((5, 5), decomposition="separable")
    )
    # Scaled so that a step in brightness gives its own height.
    gradient = np.max([filters.sobel(c * np.float32(2**0.5 / 255)) for c in channels], axis=0)
    gradient *= clear_of_padding
    edges = _outlines(gradient, clear_of_padding, width)
    inner = np.s_[:, margin : margin + width]
    skyline = _top_edge(edges[inner], gradient[inner])
    share = np.clip(skyline - np.arange(height, dtype=np.float32)[:, None], 0, 1)
    return np.rint(share * 255).astype(np.uint8)


def _outlines(gradient: np.ndarray, valid: np.ndarray, width: int) -> np.ndarray:
    """Threshold, drop specks, close, and drop regions without holes."""
    scale = width / _THESIS_WIDTH
    # MATLAB's automatic threshold for Sobel is twice the gradient's root mean square.
    automatic = 2 * np.sqrt(np.square(gradient).sum() / max(valid.sum(), 1))
    edges = gradient > max(_THRESHOLD_FACTOR * automatic, _MIN_THRESHOLD)
    speck = max(round(_SPECK_AREA * scale**2) - 1, 1)
    edges = morphology.remove_small_objects(edges, max_size=speck, connectivity=2)
    # The closing is never smaller than the Sobel kernel, which does not shrink with the picture.
    rectangle = tuple(max(round(side * scale), 3) for side in _CLOSING)
    edges = morphology.closing(edges, morphology.footprint_rectangle(rectangle), mode="ignore")

    # A clean skyline is a single line, which encloses the land only together with the frame.
    labels = measure.label(edges)
    kept = np.zeros(labels.max() + 1, bool)
    for region in measure.regionprops(labels):
        _, left, bottom, right = region.bbox
        framed = bottom >= len(edges) - 4 or left == 0 or right == edges.shape[1]
        kept[region.label] = framed or right - left >= _LONG_EDGE * width or region.euler_number < 1
    return kept[labels]


def _top_edge(edges: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The row of each column's first edge, to a fraction of a pixel; the bottom if it has none."""
    height, width = edges.shape
    columns = np.arange(width)
    # An edge is a few pixels thick, with JPEG's ripples beside it: take its first strong crest.
    first = edges.argmax(axis=0)
    across = gradient[np.minimum(first + np.arange(_EDGE_DEPTH)[:, None], height - 1), columns]
    falls = np.diff(across, axis=0, append=0) <= 0
    crest = first + (falls & (across >= 0.4 * across.max(axis=0))).argmax(axis=0)
    rows = np.clip(crest + np.arange(-1, 2)[:, None], 0, height - 1)
    weights = gradient[rows, columns] + 1e-9
    middle = ((rows + 0.5) * weights).sum(axis=0) / weights.sum(axis=0)
    return np.where(edges.any(axis=0), middle, height).astype(np.float32)
