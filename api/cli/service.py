"""`shadeline serve`, `worker` and `keys`: run the service, and manage its API keys."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from api.cli.terminal import Refusal
from worker.settings import SetupError, read_settings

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


if TYPE_CHECKING:
    from worker.storage.keys import Keys


@click.group()
def keys() -> None:
    """Create, list and revoke API keys. Changes reach a running service at once."""


@keys.command()
@click.argument("name", default="unnamed")
@data_dir_option
def create(name: str, data_dir: Path | None) -> None:
    """Create a key and print it. It cannot be shown again. NAME says whose it is."""
    if not (name.isprintable() and 0 < len(name) <= 100):
        raise Refusal("A key's name should be one line of at most 100 characters.")
    with _open(data_dir) as stored:
        key_id, secret = stored.create(name)
    click.echo(f"Key {key_id} is created. Save it now: only its hash is stored.", err=True)
    click.echo(secret)


@keys.command("list")
@data_dir_option
def list_keys(data_dir: Path | None) -> None:
    """List each key's id, creation date, state and name."""
    with _open(data_dir) as stored:
        found = stored.all()
    for key in found:
        made = datetime.fromtimestamp(key.created_at, UTC)
        state = "revoked" if key.revoked_at else "active"
        click.echo(f"{key.id}  {made:%Y-%m-%d}  {state:7}  {key.name}")


@keys.command()
@click.argument("key_id", metavar="ID")
@data_dir_option
def revoke(key_id: str, data_dir: Path | None) -> None:
    """Revoke a key. This cannot be undone."""
    with _open(data_dir) as stored:
        if key_id not in [key.id for key in stored.all()]:
            raise Refusal("No key has that id. `shadeline keys list` shows them.")
        stored.revoke(key_id)
    click.echo(f"Key {key_id} is revoked.")


@contextmanager
def _open(data_dir: Path | None) -> Iterator["Keys"]:
    with refusing_bad_setup():
        from worker.failures import StoreUnavailable
        from worker.storage.store import prepare_store

        store = prepare_store(read_settings(data_dir))
    try:
        yield store.keys
    except StoreUnavailable as error:
        raise Refusal("The database is full, or does not answer. Nothing was changed.") from error
    finally:
        store.db.close()
