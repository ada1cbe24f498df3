"""`python -m bench.speed [GROUP ...] [--photo SPHERE.jpg]`. Run it on an idle Linux machine."""

import argparse
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2

from bench.speed import in_process, served
from bench.speed.inputs import SPHERE_WIDTH, sphere
from bench.speed.timing import Row

_ROOT = Path(__file__).parents[2]
_PHOTOS = _ROOT.parent / "shared/data/cameras/gopromax_GSAD0049.jpg", _ROOT / "samples/garden.jpg"


def _groups(jpeg: bytes) -> dict[str, Callable[[], Iterator[Row]]]:
    return {
        "latency": partial(served.latency, jpeg),
        "planes": in_process.best_of_all_planes,
        "year": in_process.shaded_year,
        "workers": partial(served.throughput, jpeg),
        "memory": partial(served.memory, jpeg),
        "tenfold": partial(in_process.tenfold_inputs, jpeg),
        "list": served.listing,
        "help": in_process.start_up,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the speed and memory targets.")
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(_groups(b''))}; default: all")
    default = next(path for path in _PHOTOS if path.exists())
    parser.add_argument("--photo", type=Path, default=default, help="a full sphere, as a JPEG")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    groups = _groups(sphere(arguments.photo.read_bytes(), SPHERE_WIDTH))
    if unknown := set(arguments.groups) - set(groups):
        parser.error(f"there is no group {unknown.pop()!r}")
    print(f"With {arguments.photo.name} at 16.6 MP")
    missed = False
    for name in arguments.groups or groups:
        for row in groups[name]():
            print(row, flush=True)
            missed |= not row.holds
    sys.exit(missed)


if __name__ == "__main__":
    main()
