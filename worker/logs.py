"""One JSON object a line, on standard error.

An exception's text or another library's message may quote a request, a key or a row, and so a
home's coordinates. Only their types, templates and places in the code are written.
"""

import json
import logging
import traceback
import warnings
from datetime import UTC, datetime

_log = logging.getLogger("shadeline")


def log(event: str, *, error: BaseException | None = None, **facts: object) -> None:
    """Log an event. `facts` are written as they are, so give nothing that a user typed."""
    _log.log(
        logging.ERROR if error else logging.INFO, event, exc_info=error, extra={"facts": facts}
    )


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "event": _event(record),
            **getattr(record, "facts", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = type(error).__name__
            frames = traceback.extract_tb(error.__traceback__)
            line["trace"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return json.dumps({name: fact for name, fact in line.items() if fact is not None})


def _event(record: logging.LogRecord) -> str:
    """A record's template. A message that came filled in is cut before its details."""
    first_line = str(record.msg).partition("\n")[0]
    return first_line if record.args else first_line.partition(": ")[0]


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    _log.setLevel(logging.INFO)
    logging.captureWarnings(True)
    warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")
