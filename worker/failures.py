"""The ways in which the service fails when the input is not at fault."""

import errno

from horizon.errors import ShadelineError
from horizon.text import Text


class StoreUnavailable(Exception):
    """The database or the file storage does not answer. Trying later may work."""


class StoreFull(StoreUnavailable):
    """The database or the file storage has no room left."""


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


#: The codes of a weather service that is down, or that sends something else in place of weather.
_WEATHER_OUTAGES = ("weather_service_unavailable", "weather_service_reply")


def is_weather_outage(error: ShadelineError | None) -> bool:
    """Whether PVGIS or NASA POWER failed in a way that may pass."""
    return error is not None and error.code in _WEATHER_OUTAGES


WORKER_LOST = ShadelineError(
    "worker_lost",
    Text(
        "The worker died each time it ran this, most likely for want of memory. Send fewer or "
        "smaller photos, or try again with an empty revision."
    ),
)
TIME_LIMIT = ShadelineError(
    "time_limit",
    Text(
        "This ran past the service's time limit each time. Send fewer or smaller files, or try "
        "again with an empty revision."
    ),
)
_PARTS = {"database": Text("database"), "storage": Text("storage")}
INTERNAL = ShadelineError(
    "internal_error", Text("Shadeline itself failed on this. The service's log says where.")
)


def store_failure(error: StoreUnavailable) -> ShadelineError:
    """The error that a caller gets when the database or the storage has failed."""
    if isinstance(error, StoreFull):
        message = Text("The service's disk is full. Delete some studies, or try again later.")
        return ShadelineError("storage_full", message)
    return ShadelineError(
        "store_unavailable",
        Text("The service cannot reach its {part}. Try again soon.", part=_PARTS[str(error)]),
    )
