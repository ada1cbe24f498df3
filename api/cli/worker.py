"""`shadeline worker`: run studies for a service that was started elsewhere."""

import sys
from pathlib import Path

import click

from api.cli.service_options import DEFAULT_WORKERS, data_dir_option, refusing_bad_setup
from worker.settings import read_settings


@click.command(context_settings={"show_default": True})
@data_dir_option
@click.option(
    "--workers",
    default=DEFAULT_WORKERS,
    type=click.IntRange(1, 256),
    help="Studies to run at once.",
)
@refusing_bad_setup()
def worker(data_dir: Path | None, workers: int) -> None:
    """Run the studies queued at SHADELINE_BROKER_URL, or by `serve` on the same data folder."""
    from worker.storage.store import prepare_store
    from worker.tasks.celery_worker import run_worker

    settings = read_settings(data_dir)
    prepare_store(settings).db.close()
    sys.exit(run_worker(settings, workers))
