"""What `serve`, `worker` and `keys` have in common."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from api.cli.terminal import Refusal
from worker.settings import SetupError

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(path_type=Path, file_okay=False),
    help="Where studies are kept. Default: SHADELINE_DATA_DIR, else ~/.local/share/shadeline.",
)
#: At most four, since each worker process needs some hundreds of megabytes for a large photo.
DEFAULT_WORKERS = min(os.cpu_count() or 1, 4)


@contextmanager
def refusing_bad_setup() -> Iterator[None]:
    """Turn a `SetupError` into one line on standard error, with exit status 2."""
    if os.name != "posix":
        raise Refusal("The service runs on Linux and macOS. On Windows, use WSL or Docker.")
    try:
        yield
    except SetupError as error:
        raise Refusal(str(error)) from error
