"""Why a job ended badly, when its input was not plainly at fault."""

from worker.errors import StudyError
from worker.store.errors import StoreFull, StoreUnavailable

WORKER_LOST = StudyError(
    "worker_lost",
    "The worker died each time it ran this, most likely for want of memory. Send fewer or smaller "
    "photos, or try again with an empty revision.",
)
TIME_LIMIT = StudyError(
    "time_limit",
    "This ran past the service's time limit each time. Send fewer or smaller files, or try again "
    "with an empty revision.",
)
INTERNAL = StudyError(
    "internal_error", "Shadeline itself failed on this. The service's log says where."
)


def store_failure(error: StoreUnavailable) -> StudyError:
    if isinstance(error, StoreFull):
        message = "The service's disk is full. Delete some studies, or try again later."
        return StudyError("storage_full", message)
    return StudyError("store_unavailable", f"The service cannot reach its {error}. Try again soon.")
