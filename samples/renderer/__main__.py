"""`python -m samples.renderer`: rebuild the samples, or render a training set."""

from pathlib import Path

import click

from samples.renderer.catalogue import SAMPLES, SURVEY
from samples.renderer.sample_files import write_photo, write_sample
from samples.renderer.training_set import write_training_set


@click.command()
@click.argument(
    "names", nargs=-1, type=click.Choice([*(sample.name for sample in SAMPLES), "survey"])
)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Default: samples/.")
@click.option(
    "--training",
    type=click.IntRange(min=1),
    metavar="N",
    help="Write the random scenes 0 to N - 1 with their sky masks instead.",
)
def main(names: tuple[str, ...], out: Path | None, training: int | None) -> None:
    """Render the named samples, or all of them."""
    if training:
        if out is None or names:
            raise click.UsageError("--training needs --out, and takes no sample names.")
        write_training_set(out, range(training))
        return
    folder = out or Path(__file__).resolve().parents[1]
    for sample in SAMPLES:
        if not names or sample.name in names:
            click.echo(f"Rendering {sample.name}")
            write_sample(sample, folder)
    for sample in SURVEY if not names or "survey" in names else ():
        click.echo(f"Rendering {sample.name}")
        write_photo(sample, folder)


if __name__ == "__main__":
    main()
