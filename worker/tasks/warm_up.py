"""Loading all that a study needs before the pool forks, so that no study waits for it."""

import io
import os

from worker.logs import log

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


def warm_up() -> None:
    """Run one small study. Call it before NumPy or OpenCV is imported, as a fork loses threads."""
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    import cv2
    from PIL import Image

    cv2.setNumThreads(0)

    import worker.tasks.runner  # noqa: F401
    from worker.pipeline.run import run_study
    from worker.schemas.parsing import parse_request
    from worker.schemas.uploads import Upload, Uploads

    sphere, png = Image.new("RGB", (512, 256), "olive"), io.BytesIO()
    sphere.paste("skyblue", (0, 0, 512, 120))
    sphere.save(png, "PNG")
    request = parse_request({"lat": 48, "lon": 8, "heading": 0, "weather": "estimate"})
    try:
        run_study(request, Uploads((Upload("sphere.png", png.getvalue()),)))
    except Exception as error:  # Real studies then say what is wrong, each with its own id.
        log("warm_up_failed", error=error)
