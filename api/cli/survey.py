"""`shadeline survey`: a site's arrays and readings from a file, with one report."""

from pathlib import Path

import click

from api import python
from api.cli.summary import summarise_survey
from api.cli.terminal import Refusal, progress, without_flags
from horizon.errors import ShadelineError

_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("file", type=_PATH, metavar="FILE.json")
@click.option("--out", type=_PATH, help="A folder for survey.json, survey.csv and report.pdf.")
@click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
@click.option("--notes", is_flag=True, help="Print each reading's notes too.")
@click.option("--language", help="The language of the report, in place of the file's.")
@click.option("--units", metavar="[metric|us]", help="Its units, in place of the file's.")
def survey(file: Path, out: Path | None, as_json: bool, notes: bool, **flags: str | None) -> None:
    """Solar access, TSRF and yield of a site's arrays, from a reading at each corner."""
    fields = {name: value for name, value in flags.items() if value}
    try:
        with progress("Starting") as show:
            done = python.survey_file(
                file, fields, lambda n, count: show(f"Reading {n} of {count}")
            )
            if out:
                show("Writing the report")
                done.save(out)
    except ShadelineError as error:
        raise Refusal(without_flags(error.message)) from error
    if not as_json:
        click.echo(summarise_survey(done.result, out, with_notes=notes))
        return
    for warning in done.result.warnings:
        if warning.code == "reading_failed":
            click.echo(without_flags(f"{warning.message} {warning.detail}"), err=True)
    click.echo(done.result.model_dump_json().encode())
