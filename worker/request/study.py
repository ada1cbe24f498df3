"""The whole request."""

from typing import Any

from pydantic import Field

from worker.request.array import ArrayFields
from worker.request.obstacles import Name, ObstacleFields
from worker.request.photo import PhotoFields
from worker.request.roof import RoofFields
from worker.request.site import SiteFields

MAX_PHOTOS = 12


# Fields are listed from the last base to the first.
class Request(RoofFields, ObstacleFields, ArrayFields, PhotoFields, SiteFields):
    """Everything that a study can be told. All of it is optional."""

    name: Name | None = None
    """What the study is called, in its result and its report."""
    photos: list[PhotoFields] = Field([], max_length=MAX_PHOTOS)
    """Camera fields for each of several photos, in their order, as [{"heading": 90}, ...]."""
    design: dict[str, Any] | None = None
    """A system to size under this study's light: a design request without its `study`."""

    def fields_of_photo(self, index: int) -> PhotoFields:
        """The shared camera fields, with this photo's own laid over them."""
        own = self.photos[index].model_dump(exclude_unset=True) if self.photos else {}
        shared = self.model_dump(include=set(PhotoFields.model_fields), exclude_unset=True)
        return PhotoFields(**shared | own)
