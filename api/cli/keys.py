"""`shadeline keys`: manage the API keys of the service."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from api.cli.service_options import data_dir_option, refusing_bad_setup
from api.cli.terminal import Refusal
from worker.settings import read_settings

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
        from worker.storage.errors import StoreUnavailable
        from worker.storage.store import prepare_store

        store = prepare_store(read_settings(data_dir))
    try:
        yield store.keys
    except StoreUnavailable as error:
        raise Refusal("The database is full, or does not answer. Nothing was changed.") from error
    finally:
        store.db.close()
