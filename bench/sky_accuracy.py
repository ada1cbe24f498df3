"""Score the sky detector on real photos, and time it.

    python -m bench.sky_accuracy ../shared/data [--method sobel]

The masks are those that `shadeline sky` writes. The scorers lie beside the data.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from horizon.camera.lenses import Equirectangular
from horizon.photo.decode import decode_photo
from horizon.segmentation.detect import Method, detect_sky
from worker.reports.pictures import sky_pictures
from worker.schemas.uploads import Upload


def scores(data: Path, part: str, method: Method = "auto") -> dict[str, float]:
    """The scorer's summary for `test`, `public` or `classes`."""
    photos, scorer = (
        data / "sky" / part,
        "score_classes.py" if part == "classes" else "score_sky.py",
    )
    with tempfile.TemporaryDirectory() as masks:
        for path in photos.glob("*.jpg"):
            upload = Upload(path.name, path.read_bytes())
            for ending, png in sky_pictures(upload, method, with_classes=part == "classes")[
                0
            ].items():
                Path(masks, f"{path.stem}.{ending}").write_bytes(png)
        command = [sys.executable, str(data.parent / scorer), str(photos), masks]
        output = subprocess.check_output(command + ["--panoramas"] * (part == "test"), text=True)
    return json.loads(output.splitlines()[-1])


def _cpu_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(7):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def _print_speed(data: Path, method: Method) -> None:
    path = data / "cameras" / "gopromax_GSAD0049.jpg"
    jpeg = path.read_bytes()
    photo = decode_photo(jpeg, path.name)
    lens = Equirectangular.full(photo.width, photo.height)
    detection = _cpu_seconds(lambda: detect_sky(photo, lens, method=method))
    decoding = _cpu_seconds(lambda: cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR))
    print(
        f"Detection on {photo.width * photo.height / 1e6:.1f} MP: {detection:.2f} s of CPU, "
        f"{detection / decoding:.1f} × one decoding ({decoding:.2f} s)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Score the sky detector, and time it.")
    parser.add_argument("data", type=Path, help="the folder that holds sky/ and cameras/")
    parser.add_argument("--method", choices=["auto", "sobel"], default="auto")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    _print_speed(arguments.data, arguments.method)
    for part in ("test", "public", "classes"):
        print(part, scores(arguments.data, part, arguments.method))


if __name__ == "__main__":
    main()
