"""`shadeline analyze`: one study, with a flag for each request field and a summary as text."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from api.cli.summary import summarise_study
from api.cli.terminal import flag_of, for_terminal, progress, refusing_bad_input
from api.python import analyze_files, read_tables
from worker.disk import read_json_file
from worker.schemas.parsing import field_schemas, from_text, with_logo_outside
from worker.schemas.request import Request
from worker.schemas.uploads import files_named

Command = TypeVar("Command", bound=Callable[..., None])
_PROGRESS = {
    "reading": "Reading the files",
    "sky": "Finding the sky",
    "energy": "Adding up the year",
}
_PATH = click.Path(path_type=Path, readable=False)


def _request_flags(command: Command) -> Command:
    """Add each request field as a flag. Its value stays text, for the request to check."""
    for name, schema in reversed(field_schemas().items()):
        field = Request.model_fields[name]
        default = f" Default: {field.default}." if field.default else ""
        text = for_terminal(field.description or "") + default
        command = click.option(flag_of(name), metavar=_metavar(name, schema), help=text)(command)
    return command


def _metavar(name: str, schema: Mapping[str, Any]) -> str:
    if name in ("albedo", "monthly_ghi"):
        return "VALUES"
    if name == "lens":
        return "NAME|RADII"
    if "enum" in schema:
        return f"[{'|'.join(schema['enum'])}]"
    if schema.get("format") == "date-time":
        return "TIME"
    if "prefixItems" in schema:
        return "X,Y,R" if name == "circle" else "X,Y"
    return {"number": "NUMBER", "integer": "NUMBER", "string": name.upper()}.get(
        schema.get("type", ""), "JSON"
    )


@click.command()
@click.argument("paths", nargs=-1, type=_PATH, metavar="[PHOTO]...")
@click.option("--request", "request_file", type=_PATH, help="Fields as JSON. Flags override them.")
@click.option("--out", type=_PATH, help="A folder for the result, the exports and the pictures.")
@click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
@click.option("--notes", is_flag=True, help="Print the warnings that are only notes too.")
@_request_flags
@refusing_bad_input()
def analyze(
    paths: tuple[Path, ...],
    request_file: Path | None,
    out: Path | None,
    as_json: bool,
    notes: bool,
    **flags: str | None,
) -> None:
    """Shading, best orientation and yearly yield at the point where the photos were taken."""
    typed = from_text({name: text for name, text in flags.items() if text is not None})
    saved = _read_request(request_file) if request_file else {}
    with progress("Starting") as show:
        study = analyze_files(paths, saved | typed, lambda step: show(_PROGRESS[step]))
        if out:
            show("Writing the files")
            study.save(out)
    if as_json:
        click.echo(study.result.model_dump_json().encode())
    else:
        click.echo(summarise_study(study.result, out, with_notes=notes))


def _read_request(path: Path) -> dict[str, Any]:
    """A path in a request file counts from that file's folder, else from the current one."""
    fields = with_logo_outside(read_json_file(path))
    for name, file in files_named(fields).items():
        if isinstance(file, str) and (beside := path.parent / file).exists():
            fields[name] = beside
    if "design" in fields:
        fields["design"] = read_tables(fields["design"], path.parent)
    return fields
