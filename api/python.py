"""Studies, surveys and designs from Python. The command line calls these too.

The pipeline is imported on first use, so that the command line starts quickly.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from horizon.errors import ShadelineError
from worker.disk import File, read_json_file, read_upload
from worker.schemas.parsing import parse_request, with_logo_outside
from worker.schemas.result import Result
from worker.schemas.uploads import (
    FILE_FIELDS,
    Upload,
    Uploads,
    field_naming,
    files_named,
)

if TYPE_CHECKING:
    from worker.pipeline.reports import Study
    from worker.pipeline.survey import Survey
    from worker.schemas.design_result import DesignResult

#: The fields of a design that may name a file, with the most bytes of each.
_TABLE_BYTES = {
    "off_grid.loads_csv.": 1_000_000,
    "grid.consumption.loads_csv.": 1_000_000,
    "grid.consumption.profile_csv.": 10_000_000,
}


def analyze(*photo: File | Sequence[File], **fields: Any) -> "Study":
    """Find the shading, the best orientation and the yearly yield where photos were taken.

    Parameters
    ----------
    *photo
        Up to 40 photos from one point, each a path, bytes or an open file. With none, the sky is
        that of the `horizon` file, or else open.
    **fields
        Any request field, such as ``kwp=5``. `shadeline analyze --help` lists them with their
        units. `horizon`, `weather` and `logo` take a file in the same three forms.

    Returns
    -------
    The study, with its `result`, its `hourly` table and its `sky`. `save` writes its files.

    Raises
    ------
    ShadelineError
        For input that cannot be used. It has a `code`, a `message` and the `field` at fault.
    """
    files: list[Any] = []
    for each in photo:
        files += each if isinstance(each, list | tuple) else [each]
    return analyze_files(files, fields)


def analyze_files(
    photos: Sequence[File],
    fields: Mapping[str, Any],
    on_progress: Callable[[str], object] = lambda progress: None,
) -> "Study":
    """As `analyze`, with the `on_progress` that `run_study` takes."""
    fields = with_logo_outside(fields)
    named = {name: read_upload(file, name) for name, file in files_named(fields).items()}
    names = {name: field_naming(upload.name) for name, upload in named.items()}
    if design := fields.get("design"):
        fields = {**fields, "design": read_tables(design, Path())}
    request = parse_request(_plain({**fields, **names}))
    uploads = Uploads(tuple(read_upload(file, "photo") for file in photos), **named)
    from worker.pipeline.run import run_study

    return run_study(request, uploads, on_progress=on_progress)


def survey(request: Mapping[str, Any] | File | None = None, /, **fields: Any) -> "Survey":
    """Find the shading and the yield of a site's arrays, from several readings on each.

    Parameters
    ----------
    request
        The survey of docs/surveys.md, as a dict or as a JSON file. Paths in a file count from its
        folder. In a dict, a file may also be bytes or an open file.
    **fields
        Fields of the survey, which override those at its top.

    Returns
    -------
    The survey, with its `result`. `save` writes its report and its tables. A reading that cannot
    be used is named in the result, and the others are kept.

    Raises
    ------
    ShadelineError
        For a field that cannot be used, or if no reading can.
    """
    return survey_file(request, fields)


def survey_file(
    request: Mapping[str, Any] | File | None,
    fields: Mapping[str, Any],
    on_progress: Callable[[int, int], object] = lambda number, count: None,
) -> "Survey":
    """As `survey`, with the `on_progress` that `run_survey` takes."""
    from worker.schemas.survey_request import parse_survey

    saved, folder = _read_request(request)
    files = _SurveyFiles(folder)
    asked = parse_survey(
        _plain(files.with_names(with_logo_outside(saved | dict(fields))), depth=12)
    )
    from worker.pipeline.survey import run_survey

    return run_survey(asked, files.open, on_progress)


class _SurveyFiles:
    """The files that a survey names. Those that it holds as objects are given names here."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._held: dict[str, Upload] = {}

    def with_names(self, level: Any, inner: tuple[str, ...] = ("arrays", "readings")) -> Any:
        """A survey, an array or a reading, with a name in place of each file."""
        if not isinstance(level, Mapping):
            return level
        named = dict(level)
        for field in named.keys() & {"photo", *FILE_FIELDS}:
            file = named[field]
            is_list = field == "photo" and isinstance(file, list | tuple)
            named[field] = (
                [self._name(each, field) for each in file] if is_list else self._name(file, field)
            )
        if named.get("design"):
            named["design"] = read_tables(named["design"], self._folder)
        if inner and isinstance(parts := named.get(inner[0]), list | tuple):
            named[inner[0]] = [self.with_names(each, inner[1:]) for each in parts]
        return named

    def open(self, name: str, field: str) -> Upload:
        return self._held.get(name) or read_upload(self._folder / name, field)

    def _name(self, file: Any, field: str) -> Any:
        if isinstance(file, os.PathLike):
            return os.fspath(file)
        if not (isinstance(file, bytes | bytearray | memoryview) or hasattr(file, "read")):
            return file
        name = f"<file {id(file)}>"  # One open file may serve several readings.
        self._held[name] = self._held.get(name) or read_upload(file, field)
        return name


def _read_request(request: Mapping[str, Any] | File | None) -> tuple[dict[str, Any], Path]:
    """A request's fields, and the folder that its paths count from."""
    folder = Path(request).parent if isinstance(request, str | os.PathLike) else Path()
    if request is None or isinstance(request, Mapping):
        return dict(request or {}), folder
    return read_json_file(request), folder


def design(request: Mapping[str, Any] | File | None = None, /, **fields: Any) -> "DesignResult":
    """Size modules, strings, batteries, cables and rows under a site's shaded light.

    Parameters
    ----------
    request
        The design request of docs/design.md, as a dict or as a JSON file. Paths in a file count
        from its folder. Its `study` may be a `Study`, a result, or the path of a result.json or of
        its folder. A `Study`, or a result with its saved files, is sized on its own hours.
    **fields
        Fields of the request, which override those in it.

    Returns
    -------
    An answer for each section of the request, as `shadeline design --json` prints it.

    Raises
    ------
    ShadelineError
        For input that cannot be used. A design that cannot be built is an answer, not an error.
    """
    from worker.schemas.design_request import parse_design
    from worker.sizing.run import run_design

    saved, folder = _read_request(request)
    fields = saved | fields
    study, hours = fields.get("study"), None
    if yields := getattr(study, "yields", None):
        study, hours = yields.result, yields.hours
    elif isinstance(study, str | os.PathLike) and study:
        study, hours = _read_study(folder, os.fspath(study))
    if isinstance(study, Result):
        study = study.model_dump()
    asked = parse_design(_plain(read_tables(fields, folder) | {"study": study}))
    return run_design(asked, hours=hours)


def _plain(value: Any, depth: int = 8) -> Any:
    """NumPy's and pandas' values, and tuples, as the lists and numbers of a JSON request."""
    if not depth:  # No field is nested this deep, so the request will refuse it.
        return value
    if isinstance(value, Mapping):
        return {name: _plain(each, depth - 1) for name, each in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_plain(each, depth - 1) for each in value] if isinstance(value, list | tuple) else value


def read_tables(design: Any, folder: Path, path: str = "") -> Any:
    """Read the files that a design's CSV fields name. A CSV has several lines, and a path one."""
    if isinstance(design, Mapping) and any(field.startswith(path) for field in _TABLE_BYTES):
        return {key: read_tables(part, folder, f"{path}{key}.") for key, part in design.items()}
    if (limit := _TABLE_BYTES.get(path)) is None:
        return design
    file, field = design, path.removesuffix(".")
    if isinstance(file, os.PathLike) or (isinstance(file, str) and len(file.splitlines()) == 1):
        file = folder / file
    elif not (isinstance(file, bytes) or hasattr(file, "read")):
        return design
    from worker.sizing.loads import table_text

    return table_text(read_upload(file, field.rpartition(".")[2], limit=limit).data, field)


def _read_study(folder: Path, name: str) -> tuple[dict[str, Any], bytes | None]:
    """A saved result, and the hours that were saved beside it."""
    from worker.sizing.hours import HOURS_FILE

    path = folder / name
    with suppress(OSError):
        if path.is_dir() or path.is_file():
            result = path / "result.json" if path.is_dir() else path
            beside = result.with_name(HOURS_FILE)
            hours = read_upload(beside, "study").data if beside.is_file() else None
            return read_json_file(result), hours
    message = (
        f"study is {name[:80]!r}, but there is no such file in {folder}. Give the path of a "
        "result.json. Python and the command line cannot look up a study's id: save its result "
        "from /v1/studies/ID/files/result.json."
    )
    raise ShadelineError("study_unknown", message, "study")
