"""`shadeline sky`: the sky masks and the classes alone."""

from collections import Counter
from pathlib import Path
from typing import Literal

import click

from api.cli.terminal import Refusal, for_terminal, progress, refusing_bad_input
from horizon.errors import ShadelineError
from worker.disk import read_upload, write_files

_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("paths", nargs=-1, required=True, type=_PATH, metavar="PHOTO...")
@click.option("--out", required=True, type=_PATH, help="The folder for the masks.")
@click.option(
    "--method",
    type=click.Choice(["auto", "sobel"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="The network, or Sobel edges and morphology alone.",
)
@click.option(
    "--classes",
    is_flag=True,
    help="Also write STEM.classes.png: 0 sky, 1 building, 2 vegetation, 3 ground, 4 other.",
)
@refusing_bad_input()
def sky(
    paths: tuple[Path, ...], out: Path, method: Literal["auto", "sobel"], classes: bool
) -> None:
    """Write each photo's sky mask as STEM.sky.png, at the photo's size, with 255 for sky."""
    paths = tuple(dict.fromkeys(paths))
    stem, count = Counter(path.stem for path in paths).most_common(1)[0]
    if count > 1:
        raise Refusal(for_terminal(f"{count} photos would share {stem}.sky.png. Rename them."))
    write_files(out, [])
    warnings, refusals = [], []
    with progress("Starting") as show:
        from worker.reports.pictures import sky_pictures

        for path in paths:
            show(f"Finding the sky in {path.name}")
            try:
                upload = read_upload(path, "photo")
                pngs, caveats = sky_pictures(upload, method, with_classes=classes)
            except ShadelineError as error:  # One bad photo should not cost the others their masks.
                refusals.append(for_terminal(error.message))
                continue
            write_files(out, [(f"{path.stem}.{ending}", png) for ending, png in pngs.items()])
            warnings += caveats
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {for_terminal(warning)}", err=True)
    if refusals:
        raise Refusal("\n".join(refusals))
