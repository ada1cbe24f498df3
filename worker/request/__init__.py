"""What a study is asked. Every way in takes its options from here."""

from worker.request.parsing import (
    field_schemas,
    from_text,
    parse_fields,
    parse_request,
    read_json_object,
)
from worker.request.photo import PhotoFields
from worker.request.study import MAX_PHOTOS, Request

__all__ = [
    "MAX_PHOTOS",
    "PhotoFields",
    "Request",
    "field_schemas",
    "from_text",
    "parse_fields",
    "parse_request",
    "read_json_object",
]
