"""Replies that are files."""

import io
import mimetypes

from flask import Response, send_file

from horizon.errors import ShadelineError
from horizon.text import Text

#: Python's built-in table, which unlike the system's is the same on every machine.
_MEDIA_TYPES = mimetypes.MimeTypes()
#: These cannot carry a script, so a browser may show them. Other types are sent as attachments.
_INLINE_TYPES = ("image/png", "image/jpeg", "application/pdf", "application/json")


def file_reply(name: str, data: bytes) -> Response:
    """A download, typed by its name."""
    media_type, compression = _MEDIA_TYPES.guess_type(name)
    if compression or not media_type:
        media_type = "application/octet-stream"
    return send_file(
        io.BytesIO(data),
        media_type,
        as_attachment=media_type not in _INLINE_TYPES,
        download_name=name,
        conditional=False,
    )


def not_ready() -> ShadelineError:
    return ShadelineError(
        "file_not_ready", Text("The file is still being made. Ask again shortly.")
    )
