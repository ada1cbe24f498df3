"""The store's failures, in terms that hold for every database and file system."""

import errno


class StoreUnavailable(Exception):
    """The database or the file storage does not answer. Trying later may work."""


class StoreFull(StoreUnavailable):
    """The database or the file storage has no room left."""


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
