"""The five stages of a study, in order."""

from collections.abc import Callable

from horizon.features import extract_features
from horizon.mosaic import Extractor, Registrar
from horizon.registration import register_photos
from worker.pipeline.inputs import read_inputs
from worker.pipeline.photos import map_photos
from worker.pipeline.reports import Study
from worker.pipeline.scene import build_scenes
from worker.pipeline.site import WeatherLoader, load_weather
from worker.pipeline.yields import compute_yields
from worker.schemas.request import Request
from worker.schemas.uploads import Uploads


def run_study(
    request: Request,
    uploads: Uploads,
    *,
    on_progress: Callable[[str], object] = lambda progress: None,
    extract: Extractor = extract_features,
    register: Registrar = register_photos,
    weather: WeatherLoader = load_weather,
) -> Study:
    """Run one study. Python, the command line and the workers all call this.

    Parameters
    ----------
    request, uploads
        What the study is asked, and the bytes of its files.
    on_progress
        Called with `reading`, `sky` and `energy` as each part of the work begins.
    extract, register, weather
        They find a photo's lens and sky, join photos that overlap, and give the year of weather.
        A service gives ones that store what they find.

    Raises
    ------
    ShadelineError
        For input that cannot be used.
    """
    on_progress("reading")
    inputs = read_inputs(request, uploads, weather)
    on_progress("sky")
    photos = map_photos(inputs, extract, register)
    on_progress("energy")
    scenes = build_scenes(photos)
    yields = compute_yields(scenes)
    return Study(yields)
