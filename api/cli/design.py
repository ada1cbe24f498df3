"""`shadeline design`: size a system from a request file."""

import shutil
import textwrap
from pathlib import Path

import click

from api import python
from api.cli.terminal import Refusal, without_flags
from horizon.errors import ShadelineError
from worker.disk import write_files
from worker.reports.design_tables import Table, design_tables
from worker.schemas.design_result import DesignResult

_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("file", type=_PATH, metavar="FILE.json")
@click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
@click.option("--out", type=_PATH, help="A folder for design.json and shadow.png.")
def design(file: Path, as_json: bool, out: Path | None) -> None:
    """Modules, strings, batteries, cables and rows, from a site's shaded light."""
    try:
        result = python.design(file)
        if out:
            _write(result, out)
    except ShadelineError as error:
        raise Refusal(without_flags(error.message)) from error
    if as_json:
        click.echo(result.model_dump_json().encode())
        return
    parts = [_text(table) for table in design_tables(result)]
    if out:
        parts.append(f"The design is in {click.format_filename(out)}")
    elif result.shadow and result.shadow.outline:
        parts.append("Give --out DIR for the shadow's picture.")
    click.echo("\n\n".join(parts))


def _write(result: DesignResult, out: Path) -> None:
    from worker.reports.plans import shadow_png

    files = [("design.json", result.model_dump_json(indent=2).encode())]
    if picture := shadow_png(result):
        files.append(("shadow.png", picture))
    write_files(out, files)


def _text(table: Table) -> str:
    width = min(shutil.get_terminal_size().columns, 100)
    rows = table.rows + table.working
    indent = max((len(label) for label, _ in rows), default=0) + 4

    def wrapped(first: str, text: str) -> str:
        hanging = " " * len(first)
        return textwrap.fill(
            without_flags(text),
            max(width, indent + 20),
            initial_indent=first,
            subsequent_indent=hanging,
        )

    lines = [click.style(without_flags(table.title), bold=True)]
    lines += [wrapped("  Not possible: ", table.reason)] if table.reason else []
    lines += [wrapped(f"  {label}".ljust(indent), value) for label, value in rows]
    return "\n".join([*lines, *(wrapped("  - ", note) for note in table.notes)])
