"""`python -m training.sky DATA`: rebuild the sky network from a data folder."""

from pathlib import Path

import click
import cv2
import numpy as np
import torch

from horizon.camera.lenses import Equirectangular
from horizon.photo.decode import Photo
from horizon.segmentation.detect import network_sky
from horizon.segmentation.network import WEIGHTS
from samples.renderer.training_set import write_training_set
from training.sky.fit import fit
from training.sky.network import average_exported, export
from training.sky.panoramas import load_library, read_labelled, split_photos
from training.sky.teacher import write_labels

RENDERS = 280
#: The last checkpoints are averaged, since one hard picture can flip from each to the next.
AVERAGED = 4


def held_out_error(paths: list[Path], weights: Path) -> float:
    """The wrongly judged part of a column from horizon to zenith, in degrees.

    The roots are averaged, so that one hard picture does not decide the figure.
    """
    errors = []
    for path in paths:
        rgb, truth = read_labelled(path)
        height, width = truth.shape
        photo = Photo(path.name, rgb, np.ones(truth.shape, bool), width, height)
        sky = network_sky(photo, Equirectangular.full(width, height), weights=weights).sky
        wrong = ((sky > 127) != (truth == 255)) & (truth != 128)
        errors.append(90 * wrong[: height // 2].mean())
    return float(np.mean(np.sqrt(errors)) ** 2)


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--work", type=click.Path(path_type=Path), default="out/training", show_default=True)
@click.option("--out", type=click.Path(path_type=Path), default=WEIGHTS, help="Default: shipped.")
@click.option("--steps", type=click.IntRange(min=1), default=14_000, show_default=True)
@click.option("--renders", type=click.IntRange(min=1), default=RENDERS, show_default=True)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option(
    "--start", type=click.Path(exists=True, path_type=Path), help="Weights to go on from."
)
def main(
    data: Path, work: Path, out: Path, steps: int, renders: int, seed: int, start: Path | None
) -> None:
    """Train on DATA/sky/train, DATA/sky/skies and rendered scenes."""
    # One thread, so that the seed alone decides the result.
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    learned, held_out = split_photos(data)
    labels = work / "labels"
    if len(list(labels.glob("*.classes.png"))) < len(learned + held_out):
        click.echo("Labelling the spheres")
        write_labels(sorted(learned + held_out), labels)
    scenes = work / f"renders-{renders}"
    if len(list(scenes.glob("*.classes.png"))) < renders:
        click.echo(f"Rendering {renders} scenes")
        write_training_set(scenes, range(renders))
    checkpoints = []
    for step, loss, network in fit(load_library(data, labels, scenes), steps, seed, start):
        checkpoints.append(work / f"seed-{seed}-step-{step}.onnx")
        export(network, checkpoints[-1])
        error = held_out_error(held_out, checkpoints[-1])
        click.echo(f"Step {step}: loss {loss:.3f}, held-out error {error:.2f}°")
    average_exported(checkpoints[-AVERAGED:], out)
    click.echo(f"Wrote {out}: held-out error {held_out_error(held_out, out):.2f}°")


if __name__ == "__main__":
    main()
