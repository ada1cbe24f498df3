"""Each request field as a flag."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from api.cli.terminal import flag_of, for_terminal
from worker.schemas.parsing import field_schemas
from worker.schemas.request import Request

Command = TypeVar("Command", bound=Callable[..., None])


def request_flags(command: Command) -> Command:
    """Values stay text: the request checks them, so that every way in refuses alike."""
    for name, schema in reversed(field_schemas().items()):
        field = Request.model_fields[name]
        default = f" Default: {field.default}." if field.default else ""
        text = for_terminal(field.description or "") + default
        command = click.option(flag_of(name), metavar=_metavar(name, schema), help=text)(command)
    return command


def _metavar(name: str, schema: Mapping[str, Any]) -> str:
    if name in ("albedo", "monthly_ghi"):
        return "VALUES"
    if "enum" in schema:
        return f"[{'|'.join(schema['enum'])}]"
    if schema.get("format") == "date-time":
        return "TIME"
    if "prefixItems" in schema:
        return "X,Y"
    return {"number": "NUMBER", "integer": "NUMBER", "string": name.upper()}.get(
        schema.get("type", ""), "JSON"
    )
