"""Why a job ended badly, when its input was not plainly at fault."""

from horizon.errors import ShadelineError
from worker.storage.errors import StoreFull, StoreUnavailable

WORKER_LOST = ShadelineError(
    "worker_lost",
    "The worker died each time it ran this, most likely for want of memory. Send fewer or smaller "
    "photos, or try again with an empty revision.",
)
TIME_LIMIT = ShadelineError(
    "time_limit",
    "This ran past the service's time limit each time. Send fewer or smaller files, or try again "
    "with an empty revision.",
)
INTERNAL = ShadelineError(
    "internal_error", "Shadeline itself failed on this. The service's log says where."
)


def store_failure(error: StoreUnavailable) -> ShadelineError:
    if isinstance(error, StoreFull):
        message = "The service's disk is full. Delete some studies, or try again later."
        return ShadelineError("storage_full", message)
    return ShadelineError(
        "store_unavailable", f"The service cannot reach its {error}. Try again soon."
    )
