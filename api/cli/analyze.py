"""`shadeline analyze`: one study, in this process."""

from pathlib import Path

import click

from api.cli.disk import make_folder, read_json_file, read_upload, write_file
from api.cli.flags import request_flags
from api.cli.summary import summarise
from api.cli.terminal import progress, refusing_bad_input
from worker.schemas.parsing import from_text, parse_request
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES, Upload, Uploads

_STAGES = {"reading": "Reading the files", "sky": "Finding the sky", "energy": "Adding up the year"}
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
    request = parse_request((read_json_file(request_file) if request_file else {}) | typed)
    beside = request_file.parent if request_file else Path()
    uploads = Uploads(
        tuple(read_upload(path, "photo") for path in paths),
        _named_file(request, "horizon", Path() if "horizon" in typed else beside),
        _named_file(request, "weather", Path() if "weather" in typed else beside),
    )
    with progress("Starting") as show:
        from worker.pipeline.study import run_study

        study = run_study(request, uploads, on_stage=lambda stage: show(_STAGES[stage]))
        if out:
            from worker.reports.files import study_files

            make_folder(out)
            for name, make in study_files(study).items():
                show(f"Writing {name}")
                write_file(out / name, make())
    click.echo(study.result.model_dump_json().encode() if as_json else summarise(study.result, out))


def _named_file(request: Request, field: str, folder: Path) -> Upload | None:
    """A path in a request file counts from that file's folder, else from the current one."""
    name = getattr(request, field)
    if name is None or (field == "weather" and name in WEATHER_SOURCES):
        return None
    path = folder / name
    return read_upload(path if path.exists() else Path(name), field)
