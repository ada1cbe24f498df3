"""The job that stores what the check page draws. It serves a failed study too."""

import json

from worker.errors import StudyError
from worker.outputs.preview import describe_scene, mask_png, reduced_jpegs
from worker.pipeline.glance import find_site, glance_at
from worker.pipeline.reading import Read
from worker.request import parse_request
from worker.store import previews
from worker.store.files import Files
from worker.store.records import Record, load_uploads


def store_preview(files: Files, record: Record, read: Read) -> None:
    request, uploads = parse_request(record.fields), load_uploads(files, record)
    try:
        site = find_site(request, uploads)
    except StudyError:
        site = None
    glances = []
    for number, upload in enumerate(uploads.photos, 1):
        if files.read(previews.thumbnail_path(record, number)) is None:
            picture, thumbnail = reduced_jpegs(upload)
            files.write(previews.picture_path(record, number), picture)
            files.write(previews.thumbnail_path(record, number), thumbnail)
        glances.append(glance_at(upload, request.fields_of_photo(number - 1), site, read))
        if mask := glances[-1].mask:
            files.write(previews.mask_path(record, number), mask_png(mask))
    files.write(previews.scene_path(record), json.dumps(describe_scene(site, glances)).encode())
