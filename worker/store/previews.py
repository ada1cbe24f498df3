"""Where a preview's files lie. Revisions share the pictures; each has its own mask and scene."""

from worker.store.records import Record, output_folder


def picture_path(record: Record, number: int) -> str:
    return f"{record.upload_folder}/preview-{number}.jpg"


def thumbnail_path(record: Record, number: int) -> str:
    return f"{record.upload_folder}/thumbnail-{number}.jpg"


def mask_path(record: Record, number: int) -> str:
    return f"{output_folder(record.id)}/preview-mask-{number}.png"


def scene_path(record: Record) -> str:
    return f"{output_folder(record.id)}/preview.json"
