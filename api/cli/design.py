"""`shadeline design`: size a system from a request file."""

import shutil
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from api.cli.disk import make_folder, read_json_file, read_upload, write_file
from api.cli.terminal import Refusal, for_terminal
from horizon.errors import ShadelineError

if TYPE_CHECKING:
    from worker.reports.design_tables import Table
    from worker.schemas.design_result import DesignResult

_PATH = click.Path(path_type=Path, readable=False)
_MAX_CSV_BYTES = 1_000_000


@click.command()
@click.argument("file", type=_PATH, metavar="FILE.json")
@click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
@click.option("--out", type=_PATH, help="A folder for design.json and shadow.png.")
def design(file: Path, as_json: bool, out: Path | None) -> None:
    """Modules, strings, batteries, cables and rows, from a site's shaded light."""
    from worker.reports.design_tables import design_tables

    try:
        result = _run(file)
        if out:
            _write(result, out)
    except ShadelineError as error:
        raise Refusal(_plain(error.message)) from error
    if as_json:
        click.echo(result.model_dump_json().encode())
        return
    parts = [_text(table) for table in design_tables(result)]
    if out:
        parts.append(f"The design is in {click.format_filename(out)}")
    elif result.shadow and result.shadow.outline:
        parts.append("Give --out DIR for the shadow's picture.")
    click.echo("\n\n".join(parts))


def _run(file: Path) -> "DesignResult":
    from worker.schemas.design_request import parse_design

    request = parse_design(_with_loads(read_json_file(file), file.parent))
    study = _read_study(file.parent, request.study) if isinstance(request.study, str) else None
    from worker.sizing.run import run_design

    return run_design(request, study)


def _write(result: "DesignResult", out: Path) -> None:
    from worker.reports.shadow_plan import shadow_png

    make_folder(out)
    write_file(out / "design.json", result.model_dump_json(indent=2).encode())
    if picture := shadow_png(result):
        write_file(out / "shadow.png", picture)


def _with_loads(fields: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A CSV's text has several lines, so a single one is a path."""
    section = fields.get("off_grid")
    name = section.get("loads_csv") if isinstance(section, dict) else None
    if not (section and isinstance(name, str) and len(name.splitlines()) == 1):
        return fields
    from worker.sizing.loads import loads_text

    file = read_upload(folder / name, "loads_csv", limit=_MAX_CSV_BYTES)
    return fields | {"off_grid": section | {"loads_csv": loads_text(file.data)}}


def _read_study(folder: Path, name: str) -> dict[str, Any]:
    """A result.json, or the folder that holds one."""
    path = folder / name
    with suppress(OSError):
        if path.is_dir():
            return read_json_file(path / "result.json")
        if path.is_file():
            return read_json_file(path)
    message = (
        f"study is {name[:80]!r}, but there is no such file in {folder}. Give the path of a "
        "result.json. The command line cannot look up a study's id: save its result from "
        "/v1/studies/ID/files/result.json."
    )
    raise ShadelineError("study_unknown", message, "study")


def _text(table: "Table") -> str:
    width = min(shutil.get_terminal_size().columns, 100)
    rows = table.rows + table.working
    indent = max((len(label) for label, _ in rows), default=0) + 4

    def wrapped(first: str, text: str) -> str:
        hanging = " " * len(first)
        return textwrap.fill(
            _plain(text), max(width, indent + 20), initial_indent=first, subsequent_indent=hanging
        )

    lines = [click.style(_plain(table.title), bold=True)]
    lines += [wrapped("  Not possible: ", table.reason)] if table.reason else []
    lines += [wrapped(f"  {label}".ljust(indent), value) for label, value in rows]
    return "\n".join([*lines, *(wrapped("  - ", note) for note in table.notes)])


def _plain(text: str) -> str:
    """A design's fields are in its file, so they must not be turned into flags."""
    return for_terminal(text.replace("`", ""))
