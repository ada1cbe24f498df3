"""`shadeline serve`: run the whole service."""

from pathlib import Path

import click

from api.cli.service_options import DEFAULT_WORKERS, data_dir_option, refusing_bad_setup
from worker.settings import read_settings


@click.command(context_settings={"show_default": True})
@click.option("--host", default="127.0.0.1", help="A non-loopback address needs an API key.")
@click.option("--port", default=8000, type=click.IntRange(0, 65535), help="0 takes a free port.")
@data_dir_option
@click.option(
    "--workers",
    default=DEFAULT_WORKERS,
    type=click.IntRange(0, 256),
    help="Studies to run at once. With 0, only `shadeline worker` runs them.",
)
@refusing_bad_setup()
def serve(host: str, port: int, data_dir: Path | None, workers: int) -> None:
    """Run the web app and the HTTP API, with a worker and a broker of its own."""
    from api.service.supervisor import run_service

    def announce(url: str) -> None:
        click.echo(f"Shadeline is serving at {url}\nIts API is described at {url}/docs")

    run_service(read_settings(data_dir), host, port, workers=workers, on_ready=announce)
