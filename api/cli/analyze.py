"""`shadeline analyze`: one study, in this process."""

from pathlib import Path
from typing import Any

import click

from api.cli.flags import request_flags
from api.cli.summary import summarise
from api.cli.terminal import progress, refusing_bad_input
from api.python import analyze_files
from worker.disk import read_json_file
from worker.schemas.parsing import from_text
from worker.schemas.uploads import WEATHER_SOURCES

_PROGRESS = {
    "reading": "Reading the files",
    "sky": "Finding the sky",
    "energy": "Adding up the year",
}
_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("paths", nargs=-1, type=_PATH, metavar="[PHOTO]...")
@click.option("--request", "request_file", type=_PATH, help="Fields as JSON. Flags override them.")
@click.option("--out", type=_PATH, help="A folder for the result, the exports and the pictures.")
@click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
@request_flags
@refusing_bad_input()
def analyze(
    paths: tuple[Path, ...],
    request_file: Path | None,
    out: Path | None,
    as_json: bool,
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
    click.echo(study.result.model_dump_json().encode() if as_json else summarise(study.result, out))


def _read_request(path: Path) -> dict[str, Any]:
    """A path in a request file counts from that file's folder, else from the current one."""
    fields = read_json_file(path)
    for name in ("horizon", "weather"):
        file = fields.get(name)
        is_path = isinstance(file, str) and not (name == "weather" and file in WEATHER_SOURCES)
        if is_path and (beside := path.parent / fields[name]).exists():
            fields[name] = beside
    return fields
